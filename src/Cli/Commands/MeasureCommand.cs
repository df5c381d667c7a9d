using System.CommandLine;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Kernels;

namespace NlmToolkit.Cli.Commands;

internal sealed class MeasureCommand : Subcommand
{
    public MeasureCommand()
        : base(
            "measure",
            "Check measures' laws. The exit code is 1 if a required law fails.",
            "nlm measure l1 'induced(laplacian(10))'"
        )
    {
        AddArgument("TEXT", ArgumentArity.OneOrMore, "A measure, as --measure takes it.");
        AddShared("json");
    }

    protected override int Run()
    {
        var measures = Array.ConvertAll(Argument("TEXT"), Measure.Parse);
        var reports = Array.ConvertAll(measures, Laws.Check);
        if (Flag("json"))
            Host.PrintJson(new JsonArray([.. measures.Zip(reports, Json)]));
        else
            Host.Output.WriteLine(string.Join("\n\n", measures.Zip(reports, Describe)));
        return reports.All(report => report.Holds) ? 0 : App.Failed;
    }

    private static string Describe(Measure measure, LawReport report) =>
        $"{measure}\n  {string.Join("\n  ", report.Results)}";

    private static JsonNode Json(Measure measure, LawReport report) =>
        new JsonObject
        {
            ["measure"] = measure.ToString(),
            ["holds"] = report.Holds,
            ["laws"] = KernelCommand.LawsAsJson(report),
        };
}
