using System.CommandLine;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Imaging;
using NlmToolkit.Kernels;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Commands;

internal sealed class KernelCommand : Subcommand
{
    /// <summary>The samples of the default patch, in grey.</summary>
    private const int UsualDimensions = 49;

    public KernelCommand()
        : base(
            "kernel",
            "Show kernels' formulas, supports and laws, or list the kernels. "
                + "The exit code is 1 if a required law fails.",
            "nlm kernel",
            "nlm kernel 'tukey(40)' 'gaussian(20)*cosine(60)' --plot kernels.svg"
        )
    {
        AddArgument("EXPR", ArgumentArity.ZeroOrMore, "Kernel text. With none, the kernels and operators are listed.");
        AddValue("plot", "FILE.svg", "Draw the kernels together.");
        AddValue("sigma", "S", "The noise level, for text that uses sigma.");
        AddValue("dimensions", "N", "The samples of a patch, for the law of positive definiteness. Default: 49.");
        AddShared("overwrite", "json");
    }

    public static JsonArray LawsAsJson(LawReport report) =>
        new([
            .. report.Results.Select(law => new JsonObject
            {
                ["name"] = law.Name,
                ["required"] = law.Required,
                ["holds"] = law.Holds,
                ["witness"] = law.Witness,
            }),
        ]);

    protected override int Run()
    {
        var templates = Array.ConvertAll(Argument("EXPR"), KernelTemplate.Parse);
        double? sigma = Positive("sigma");
        if (templates.Any(template => template.UsesSigma) != sigma.HasValue)
            throw new SettingException(
                "sigma",
                sigma is null
                    ? "The text uses sigma, so give its value."
                    : "It has no effect, since no kernel uses sigma."
            );
        if (SvgPath("plot") is not null && templates.Length == 0)
            throw new SettingException("plot", "Name the kernels to draw.");
        if (templates.Length == 0)
            return List();

        int dimensions = Value("dimensions") is { } text ? Setting.ParseWhole("dimensions", text) : UsualDimensions;
        if (dimensions < 1)
            throw new SettingException("dimensions", "A patch has at least one sample.");
        var kernels = Array.ConvertAll(templates, template => template.Bind(sigma ?? 1));
        var reports = Array.ConvertAll(kernels, kernel => Laws.Check(kernel, dimensions));
        if (Value("plot") is { } plot)
            AtomicFile.WriteText(plot, KernelPlot.Svg(kernels), Flag("overwrite"));
        if (Flag("json"))
            Host.PrintJson(new JsonArray([.. kernels.Zip(reports, Json)]));
        else
            Host.Output.WriteLine(string.Join("\n\n", kernels.Zip(reports, Describe)));
        return reports.All(report => report.Holds) ? 0 : App.Failed;
    }

    private static string Describe(KernelFamily family)
    {
        bool usesU = family.Typical.Parameters[0].Name.EndsWith(".bandwidth", StringComparison.Ordinal);
        return $"{family} = {family.Formula}{(usesU ? ", with u = x/bandwidth" : "")}";
    }

    private static string Describe(Kernel kernel, LawReport report) =>
        string.Join(
            "\n  ",
            [
                kernel.ToString(),
                .. KernelFamily.In(kernel).Select(Describe),
                double.IsFinite(kernel.Support)
                    ? FormattableString.Invariant($"zero beyond x = {kernel.Support:G4}")
                    : "no end to its support",
                .. report.Results.Select(law => law.ToString()),
            ]
        );

    private static JsonNode Json(Kernel kernel, LawReport report) =>
        new JsonObject
        {
            ["kernel"] = kernel.ToString(),
            ["support"] = Host.Number(kernel.Support),
            ["holds"] = report.Holds,
            ["laws"] = LawsAsJson(report),
        };

    private int List()
    {
        if (Flag("json"))
        {
            Host.PrintJson(
                new JsonArray([
                    .. KernelFamily.All.Select(family => new JsonObject
                    {
                        ["kernel"] = family.ToString(),
                        ["formula"] = family.Formula,
                    }),
                ])
            );
            return 0;
        }

        Host.Output.WriteLine("Kernels of the patch distance x, with u = x/bandwidth:");
        foreach (var family in KernelFamily.All)
            Host.Output.WriteLine($"  {family, -30}  {family.Formula}");
        Host.Output.WriteLine(
            """
              fn(formula in x)                any formula, such as fn(1/(1 + (x/25)^4))

            Operators:
              a + b   a*b   0.5*k   k^2   min(a, b)   max(a, b)   mix(share, a, b)   normalize(k)
              stretch(k, factor)   truncate(k, radius)   offset(k, sigma)   warp(k, formula in x)
              profile(k), with which a model weighs by k

            In a number, sigma is the noise level, and ? is found by nlm tune.
            """
        );
        return 0;
    }
}
