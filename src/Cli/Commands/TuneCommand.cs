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
            Recipe.Settings.Where(key =>
                key.Name is "sigma" or "patch" or "search" or "center" or "aggregate" or "distance" or "patch-weights"
            )
        );
        AddValue("evaluations", "N", "The most kernels to try.");
        AddShared("max-megapixels", "threads", "json", "quiet");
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
        var subject = new FilterSubject(noisy.Pixels, run) { Peak = () => noisy.Peak };
        if (
            reference is null
            && options.Sigma is null
            && subject.Noise is { Impulse: > 0 } or { Correlation: > 0.1 } or { Gain: > 0 }
        )
            Host.Tell(
                $"warning: SURE assumes white Gaussian noise, but the image has {subject.Noise}. "
                    + "Give a --reference if there is one."
            );
        options = options with { Reference = reference?.Pixels };

        var result = Host.WithProgress("tuning", IsQuiet, progress =>
            recipe.Tune(subject, options, run with { Progress = progress })
        );
        var kernel = ((NonLocalFilter)result.Filter).Kernel;
        double psnr = 10 * Math.Log10(Math.Pow((reference ?? noisy).Peak, 2) / result.Error);
        string tried = Invariant($"{result.Evaluations} kernels tried at sigma {result.Sigma:G3}");
        string judge = reference is null ? ", by SURE" : "";
        if (!IsQuiet)
            Host.Tell(Invariant($"{tried}; the best has a PSNR of {psnr:F2} dB{judge}."));
        if (Flag("json"))
            Host.PrintJson(
                new JsonObject
                {
                    ["kernel"] = kernel.ToString(),
                    ["sigma"] = result.Sigma,
                    ["mse"] = result.Error,
                    ["psnr"] = Host.Number(psnr),
                    ["evaluations"] = result.Evaluations,
                }
            );
        else
            Host.Output.WriteLine(kernel);
        return 0;
    }
}
