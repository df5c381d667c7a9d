using System.CommandLine;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;
using static System.FormattableString;

namespace NlmToolkit.Cli.Commands;

internal sealed class TuneCommand : Subcommand
{
    public TuneCommand()
        : base(
            "tune",
            "Find each ? in a kernel, for the least error against a clean image or else by SURE. "
                + "Prints the kernel, ready to paste.",
            "nlm tune noisy.png --kernel 'tukey(?)'",
            "nlm tune noisy.png --kernel 'cosine_gaussian(?, ?)' --reference clean.png --patch 5"
        )
    {
        AddArgument("NOISY", ArgumentArity.ExactlyOne, "A noisy image.");
        AddValue("kernel", "EXPR", "Kernel text with a ? for each number to find.", required: true);
        AddValue("reference", "CLEAN", "The clean image. Without it, the noise must be white and Gaussian.");
        AddSettings(
            Recipe
                .SettingsOf("nlm")
                .Where(key => key.Name is not ("method" or "kernel" or "patch-depth" or "search-depth"))
        );
        AddValue("evaluations", "N", "The most kernels to try.");
        AddShared("guide", "sigma-map", "max-megapixels", "threads", "json", "quiet");
    }

    protected override int Run()
    {
        var recipe = ReadRecipe();
        var run = RunOptions;
        if (recipe.UnknownCount == 0)
            throw new SettingException(
                "kernel",
                "It has nothing to tune. Write ? for each number to find, as in tukey(?)."
            );
        recipe.Check(forTuning: true);
        var options = Set(new TuneOptions { Sigma = Positive("sigma") }, "evaluations", (o, value) =>
            o with
            {
                Evaluations = value,
            }
        );

        var noisy = ImageFile.Load(Argument("NOISY")[0], FileOptions);
        var reference = Value("reference") is { } path ? ImageFile.Load(path, FileOptions) : null;
        var subject = SubjectOf(noisy, run);
        if (
            reference is null
            && options.Sigma is null
            && subject.Noise is { Impulse: > 0.001 } or { Correlation: > 0.1 } or { Gain: > 0 }
        )
            Host.Tell(
                $"warning: SURE assumes white Gaussian noise, but the image has {subject.Noise}. "
                    + "Give a --reference if there is one."
            );
        options = options with { Reference = reference?.ValidPixels() };

        var result = Host.WithProgress("tuning", IsQuiet, progress =>
            recipe.Tune(subject, options, run with { Progress = progress })
        );
        var filter = (NonLocalFilter)result.Filter;
        double sigma = options.Sigma ?? subject.Noise.Sigma,
            psnr = 10 * Math.Log10(Math.Pow((reference ?? noisy).Peak, 2) / result.Error);
        string tried = Invariant($"{result.Evaluations} kernels tried at sigma {sigma:G3}");
        string judge = reference is null ? ", by SURE" : "";
        if (!IsQuiet)
            Host.Tell(Invariant($"{tried}; the best has a PSNR of {psnr:F2} dB{judge}."));
        if (result.Warning is not null)
            WarnOnce(result.Warning);

        var found = Found(filter);
        if (Flag("json"))
        {
            var json = new JsonObject(found.Select(each => KeyValuePair.Create(each.Option, (JsonNode?)each.Text)))
            {
                ["sigma"] = sigma,
                ["mse"] = result.Error,
                ["psnr"] = Host.Number(psnr),
                ["evaluations"] = result.Evaluations,
            };
            Host.PrintJson(json);
        }
        else
        {
            Host.Output.WriteLine(
                found is [var only]
                    ? only.Text
                    : string.Join(' ', found.Select(each => $"--{each.Option} '{each.Text}'"))
            );
        }

        return 0;
    }

    /// <summary>The kernel, and each other setting that had a number to find.</summary>
    private (string Option, string Text)[] Found(NonLocalFilter filter)
    {
        (string Option, object? Value)[] all =
        [
            ("kernel", filter.Kernel),
            ("spatial", filter.Options.Spatial),
            ("distance", filter.Options.Distance),
            ("estimator", filter.Options.Estimator),
        ];
        return
        [
            .. all.Where(each => each.Option == "kernel" || Value(each.Option)?.Contains('?') == true)
                .Select(each => (each.Option, $"{each.Value}")),
        ];
    }
}
