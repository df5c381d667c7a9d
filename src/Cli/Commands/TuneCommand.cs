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
            "nlm tune noisy.png --kernel 'cosine_gaussian(?, ?)' --reference clean.png --patch 5",
            "nlm tune noisy/ --reference clean/ --kernel 'knots(?, ?, ?, ?, ?, ?, ?)'"
        )
    {
        AddArgument("NOISY", ArgumentArity.ExactlyOne, "A noisy image, or a folder of them.");
        AddValue("kernel", "EXPR", "Kernel text with a ? for each number to find.", required: true);
        AddValue(
            "reference",
            "CLEAN",
            "The clean image, or a folder with the same names. Without it, the noise must be white and Gaussian."
        );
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

        var pictures = Pairs(Argument("NOISY")[0], Value("reference"))
            .Select(pair =>
                (
                    Noisy: ImageFile.Load(pair.Noisy, FileOptions),
                    Clean: pair.Clean is null ? null : ImageFile.Load(pair.Clean, FileOptions)
                )
            )
            .ToArray();
        var pairs = Array.ConvertAll(pictures, pair =>
            (Noisy: SubjectOf(pair.Noisy, run), Clean: pair.Clean?.ValidPixels())
        );
        var ((noisy, reference), subject) = (pictures[0], pairs[0].Noisy);
        if (
            reference is null
            && options.Sigma is null
            && subject.Noise is { Impulse: > 0.001 } or { Correlation: > 0.1 } or { Gain: > 0 }
        )
            Host.Tell(
                $"warning: SURE assumes white Gaussian noise, but the image has {subject.Noise}. "
                    + "Give a --reference if there is one."
            );

        var result = Host.WithProgress("tuning", IsQuiet, progress =>
            recipe.TuneOnPairs(pairs, options, run with { Progress = progress })
        );
        var filter = (NonLocalFilter)result.Filter;
        double sigma = options.Sigma ?? pairs.Average(pair => pair.Noisy.Noise.Sigma),
            psnr = 10 * Math.Log10(Math.Pow((reference ?? noisy).Peak, 2) / result.Error);
        string tried = Invariant($"{result.Evaluations} kernels tried at sigma {sigma:G3}");
        string judge = reference is null ? ", by SURE" : "";
        if (!IsQuiet)
            Host.Tell(Invariant($"{tried}; the best has a PSNR of {psnr:F2} dB{judge}."));
        if (result.Warning is not null)
            WarnOnce(result.Warning);

        var found = Found(filter);

        // Over several images, sigma stays a word. The kernel's unknowns come first.
        var values = new Queue<double>(result.Values);
        if (pairs.Length > 1 && Kernels.KernelTemplate.Parse(Value("kernel")!).UsesSigma)
            found[0].Text = string.Concat(
                Value("kernel")!.Select(letter => letter == '?' ? Invariant($"{values.Dequeue()}") : $"{letter}")
            );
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

    /// <summary>
    /// Each noisy file with its reference. In folders they go together by name, whatever their extensions.
    /// </summary>
    private static (string Noisy, string? Clean)[] Pairs(string noisy, string? reference)
    {
        if (reference is not null && Directory.Exists(noisy) != Directory.Exists(reference))
            throw new SettingException(
                "reference",
                "Give a folder for a folder of noisy images, and a file for a file."
            );
        if (!Directory.Exists(noisy))
            return [(noisy, reference)];
        var cleans = (reference is null ? [] : ImageFile.InFolder(reference)).ToLookup(
            Path.GetFileNameWithoutExtension
        );
        string CleanOf(string file) =>
            cleans[Path.GetFileNameWithoutExtension(file)].ToArray() switch
            {
                [var only] => only,
                [] => throw new SettingException("reference", $"It has no image named like {file}."),
                var several => throw new SettingException(
                    "reference",
                    $"Both {several[0]} and {several[1]} are named like {file}."
                ),
            };
        return ImageFile.InFolder(noisy) is [_, ..] files
            ? Array.ConvertAll(files, file => (file, reference is null ? null : CleanOf(file)))
            : throw new UsageException($"{noisy} holds no images.");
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
