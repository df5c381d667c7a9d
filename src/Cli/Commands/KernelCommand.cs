using System.CommandLine;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Recipes;
using NlmToolkit.Imaging.Files;
using NlmToolkit.Kernels;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Commands;

internal sealed class KernelCommand : Subcommand
{
    public KernelCommand()
        : base(
            "kernel",
            "Show kernels' formulas, supports and laws, or list the kernels. The exit code is 1 if a required law fails.",
            "nlm kernel",
            "nlm kernel 'tukey(40)' 'gaussian(20)*cosine(60)' --plot kernels.svg")
    {
        AddArgument("EXPR", ArgumentArity.ZeroOrMore, "Kernel text. With none, the kernels and operators are listed.");
        AddValue("plot", "FILE.svg", "Draw the kernels together.");
        AddValue("sigma", "S", "The noise level, for text that uses sigma.");
        AddShared("overwrite", "json");
    }

    protected override int Run()
    {
        var templates = Array.ConvertAll(Argument("EXPR"), KernelTemplate.Parse);
        double? sigma = Value("sigma") is { } text
            ? RecipeValues.Blame("sigma", () => Require.Positive(RecipeValues.ParseNumber("sigma", text), "sigma"))
            : null;
        if (templates.Any(template => template.UsesSigma) != sigma.HasValue)
            throw new RecipeException("sigma", sigma is null
                ? "The text uses sigma, so give its value."
                : "It has no effect, since no kernel uses sigma.");
        if (Value("plot") is { } name && (templates.Length == 0 || !name.EndsWith(".svg", StringComparison.OrdinalIgnoreCase)))
            throw new RecipeException("plot", templates.Length == 0 ? "Name the kernels to draw." : "The plot is SVG, so its name must end in .svg.");
        if (templates.Length == 0)
            return List();

        var kernels = Array.ConvertAll(templates, template => template.Bind(sigma ?? 1));
        var reports = Array.ConvertAll(kernels, Laws.Check);
        if (Value("plot") is { } plot)
            AtomicFile.WriteText(plot, KernelPlot.Svg(kernels), Flag("overwrite"));
        if (Flag("json"))
            Host.PrintJson(new JsonArray([.. kernels.Zip(reports, Json)]));
        else
            Host.Output.WriteLine(string.Join("\n\n", kernels.Zip(reports, Describe)));
        return reports.All(report => report.Holds) ? 0 : App.Failed;
    }

    private static string Signature(Shape shape) =>
        $"{shape.Name}({string.Join(", ", shape.Slots.Select(slot => slot.Optional ? $"{slot.Name} = {Number.exact(slot.Typical)}" : slot.Name))})";

    private static string Formula(Shape shape) =>
        shape.Formula + (double.IsFinite(shape.Support.Invoke([.. shape.Slots.Select(_ => 1.0)]))
            ? $" up to {(shape.Slots.Head.Name == "h1" ? "x = h2" : "u = 1")}"
            : "");

    private static string Describe(Kernel kernel, LawReport report) => string.Join("\n  ",
    [
        kernel.ToString(),
        .. TermModule.shapes(kernel.Term)
            .Select(shape => $"{Signature(shape)} = {Formula(shape)}{(shape.Formula.Contains('u') ? ", with u = x/bandwidth" : "")}"),
        double.IsFinite(kernel.Support) ? $"zero beyond x = {Number.brief(kernel.Support)}" : "no end to its support",
        .. report.Results.Select(law => law.ToString()),
    ]);

    private static JsonNode Json(Kernel kernel, LawReport report) => new JsonObject
    {
        ["kernel"] = kernel.ToString(),
        ["support"] = Host.Number(kernel.Support),
        ["holds"] = report.Holds,
        ["laws"] = new JsonArray(
            [.. report.Results.Select(law =>
                new JsonObject { ["name"] = law.Name, ["required"] = law.Required, ["holds"] = law.Holds, ["witness"] = law.Witness })]),
    };

    private int List()
    {
        if (Flag("json"))
        {
            Host.PrintJson(new JsonArray(
                [.. Catalog.all.Select(shape => new JsonObject { ["kernel"] = Signature(shape), ["formula"] = Formula(shape) })]));
            return 0;
        }

        Host.Output.WriteLine("Kernels of the patch distance x, with u = x/bandwidth:");
        foreach (var shape in Catalog.all)
            Host.Output.WriteLine($"  {Signature(shape),-30}  {Formula(shape)}");
        Host.Output.WriteLine("""
              fn(formula in x)                any formula, such as fn(1/(1 + (x/25)^4))

            Operators:
              a + b   a*b   0.5*k   k^2   min(a, b)   max(a, b)   mix(share, a, b)   normalize(k)
              stretch(k, factor)   truncate(k, radius)   offset(k, sigma)   warp(k, formula in x)

            In a number, sigma is the noise level, and ? is found by nlm tune.
            """);
        return 0;
    }
}
