using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;
using NlmToolkit.Cli.Batches;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;
using static System.FormattableString;

namespace NlmToolkit.Cli.Commands;

internal sealed class DenoiseCommand : Subcommand
{
    private const string ServesNoClips = "It serves images and volumes, not clips.";
    private static readonly string[] NotForClips = ["guide", "sigma-map", "mask"];

    private readonly List<Outcome> outcomes = [];

    /// <summary>Checking the laws takes as long as a small image does, so it runs beside the filter.</summary>
    private Task checking = Task.CompletedTask;

    public DenoiseCommand()
        : base(
            "denoise",
            "Denoise images, stacks or folders. "
                + "With no options, the noise is estimated and every setting follows from it.",
            "nlm denoise photo.jpg -o clean.jpg",
            "nlm denoise noisy.png -o clean.png --kernel 'tukey(2.2*sigma)' --patch 5",
            "nlm denoise shoot/ -o done/ --quality best --skip-existing"
        )
    {
        AddArgument(
            "INPUT",
            ArgumentArity.OneOrMore,
            "Images, scans, movies or arrays, or folders of them. - is YUV4MPEG2 or .npy on standard input."
        );
        AddValue(
            "output",
            "PATH",
            "A file; or a folder, when the inputs are several or a folder. - is standard output.",
            required: true
        );
        AddSettings(Recipe.Settings);
        AddFlag("volume", "Take a stack's pages as one 3-D image, or a burst of frames. For auto and nlm.");
        AddFlag("pages", "Take each slice of a NIfTI file, or each frame of a clip, by itself.");
        AddFlag("separate-channels", "Take each channel, or each volume of a series, by itself. For auto.");
        AddShared("channel-axis", "guide", "sigma-map");
        AddValue("mask", "FILE", "An image or a volume that is zero where nothing may change.");
        AddFlag("fill-gaps", "Also estimate the samples that are NaN or no data, from the known ones of their page.");
        AddValue("residual", "PATH", "Also write what was removed. In an unsigned format, middle grey is zero.");
        AddValue("psf", "FILE", "Deblur: the image is a scene convolved with this grey image or volume, plus noise.");
        AddValue("uncertainty", "FILE", "Also write each sample's standard deviation under the noise, as floats.");
        AddValue("format", "EXT", "In a batch, the outputs' format, such as png. Default: each input's.");
        AddFlag("recursive", "Also do the folders inside a folder, and mirror them in the output.");
        AddFlag("skip-existing", "Leave out the inputs whose outputs exist, to resume a batch.");
        AddValue("shard", "I/N", "Do only the I-th of N shares of the batch, counting from 1.");
        AddValue("encoder-args", "TEXT", "For a movie, ffmpeg's output options, such as '-crf 20 -preset slow'.");
        AddShared("overwrite", "jpeg-quality", "max-megapixels", "threads", "json", "quiet");
    }

    public override (string Title, string Options)[] Groups =>
        [
            ("Everyday", "output quality strength chroma-strength fill-gaps residual overwrite"),
            ("If you know the noise", "sigma noise sigma-map"),
            ("Deblurring and error bars", "psf uncertainty"),
            ("Batches", "recursive format skip-existing shard"),
            (
                "Stacks, MRI and video",
                "volume pages channel-axis separate-channels mask patch-depth search-depth encoder-args"
            ),
            (
                "Your own kernel",
                "kernel patch search center candidates taper normalize aggregate distance spatial estimator "
                    + "patch-weights guide inner"
            ),
            ("The papers' other filters", "method lambda trust steps narrowing p measure window scale blend"),
        ];

    protected override int Run()
    {
        var recipe = ReadRecipe();
        var run = RunOptions;
        var plan = BatchPlan
            .Of(
                [.. Argument("INPUT").SelectMany(Inputs.Expand)],
                Value("output")!,
                Value("residual"),
                Value("format"),
                Flag("recursive")
            )
            .Sparing([.. Values("guide"), .. Values("sigma-map"), .. Values("mask"), .. Values("psf")])
            .Shard(Value("shard"));
        RefuseIdleOptions(recipe, plan);

        // Deblurring and error bars have a use for sigma, even if the filter has none.
        recipe.Check(forTuning: recipe.UnknownCount == 0 && (Value("psf") ?? Value("uncertainty")) is not null);

        // A guide or a map that cannot be read stops the command, rather than each file.
        Array.ForEach([.. NotForClips, "psf"], option => Load(option));
        var options = FileOptions with
        {
            EncoderArguments =
            [
                .. System.CommandLine.Parsing.CommandLineParser.SplitCommandLine(Value("encoder-args") ?? ""),
            ],
            Input = plan.Items is [{ Input: "-" }] ? Host.OpenInput() : null,
            Output = plan.Items.Any(item => item.Written.Contains("-")) ? Host.OpenOutput() : null,
        };

        var items = Prepare(plan);
        void Work(BatchItem item, ImageReader input, RunOptions part) => Denoise(recipe, item, input, options, part);
        Host.WithProgress(
            items.Length == 1 ? Path.GetFileName(items[0].Input) : $"{items.Length} files",
            IsQuiet || plan.Items is [{ Input: "-" }],
            progress =>
            {
                BatchRunner.Run(items, options, run with { Progress = progress }, Work, Fail);
                return 0;
            }
        );

        checking.GetAwaiter().GetResult();
        int Count(string status) => outcomes.Count(outcome => outcome.Status == status);
        if (!IsQuiet && (plan.Folders.Length > 0 || Count("skipped") > 0))
            Host.Tell($"{Count("written")} written, {Count("skipped")} skipped, {Count("failed")} failed.");
        if (Flag("json"))
            PrintOutcomes();
        return Count("failed") > 0 ? App.Failed : 0;
    }

    private void RefuseIdleOptions(Recipe recipe, BatchPlan plan)
    {
        bool Is(BatchItem item, string format) => ImageFile.FormatOf(item.Input) == format;
        static bool IsMovie(string path) =>
            ImageFile.FormatOf(path) is "MP4" or "QuickTime" or "Matroska" or "WebM" or "AVI" or "MPEG-TS";
        bool clip = plan.Items.Any(item => IsMovie(item.Input) || Is(item, "YUV4MPEG2"));
        bool byNature =
                clip || plan.Items.Any(item => Is(item, "NIfTI") || item.Input == "-" || ImageFile.IsPipe(item.Input)),
            volume = Flag("volume") || (byNature && !Flag("pages"));
        bool mayWriteJpeg =
            plan.Folders.Length > 0 || plan.Items.Any(item => ImageFile.FormatOf(item.Output) == "JPEG");
        bool IsGiven(string option) => Flag(option) || Value(option) is not null;
        (string Option, bool IsIdle, string Reason)[] rules =
        [
            .. NotForClips.Concat(["fill-gaps", "uncertainty"]).Select(option => (option, clip, ServesNoClips)),
            (
                "encoder-args",
                !plan.Items.Any(item => item.Written.Any(IsMovie)),
                "It has no effect, since no output is a movie."
            ),
            ("separate-channels", recipe.Method != "auto", "Only blind denoising takes channels together by itself."),
            ("pages", !byNature || Flag("volume"), "It serves NIfTI and clips, without --volume."),
            ("json", Value("output") == "-" || Value("residual") == "-", "Standard output already carries the result."),
            ("patch-depth", !volume, "It has no effect without --volume."),
            ("search-depth", !volume, "It has no effect without --volume."),
            ("uncertainty", plan.Folders.Length > 0, "It names one file, so it serves one input."),
            ("uncertainty", IsGiven("sigma-map"), "It cannot draw noise by a sigma map."),
            ("psf", clip && volume, "A clip is deblurred frame by frame. Add --pages."),
            ("recursive", plan.Folders.Length == 0, "It has no effect on a single file."),
            ("skip-existing", Flag("overwrite"), "Give it or --overwrite, not both."),
            ("jpeg-quality", !mayWriteJpeg, "It has no effect, since the output is not a JPEG file."),
        ];
        Array.ForEach(Array.FindAll(["guide", "sigma-map", "volume"], IsGiven), recipe.Require);
        foreach (var (option, _, reason) in rules.Where(rule => rule.IsIdle && IsGiven(rule.Option)))
            throw new SettingException(option, reason);
    }

    /// <summary>Makes the folders, and returns the files that are still to do.</summary>
    private BatchItem[] Prepare(BatchPlan plan)
    {
        foreach (string folder in plan.Folders)
        {
            ImageFileException.Guard(folder, () => Directory.CreateDirectory(folder));
            AtomicFile.CheckWritable(Path.Combine(folder, Path.GetRandomFileName()), overwrite: false);
        }

        var inner = plan
            .Items.Where(item => Flag("recursive") && !Inputs.IsUnreachable(item.Input))
            .SelectMany(item => item.Written)
            .Select(Path.GetDirectoryName);
        foreach (string folder in inner.OfType<string>().Distinct())
            ImageFileException.Guard(folder, () => Directory.CreateDirectory(folder));

        if (plan.PassedOver.Length > 0 && !IsQuiet)
            Host.Tell(
                $"Passing over {plan.PassedOver.Length} file{(plan.PassedOver.Length > 1 ? "s" : "")} without a "
                    + $"supported extension, such as {plan.PassedOver[0]}."
            );
        var done = plan.Items.ToLookup(item => Flag("skip-existing") && File.Exists(item.Output));
        outcomes.AddRange(done[true].Select(item => new Outcome(item, "skipped", null)));
        return [.. done[false]];
    }

    private void Denoise(Recipe recipe, BatchItem item, ImageReader input, ImageFileOptions options, RunOptions run)
    {
        var clock = Stopwatch.StartNew();
        BeginInput();
        if (input.IsVideo && Array.Find(NotForClips, option => Value(option) is not null) is { } idle)
            throw new SettingException(idle, ServesNoClips);
        bool isVolume = Flag("volume") || (input.IsVolume && !Flag("pages") && recipe.Takes("volume"));
        bool isClip = isVolume && input.IsVideo;
        var filters = new PageFilters(recipe, page => SubjectOf(page, run, isVolume, isClip))
        {
            DependsOnPage = Value("distance") is not null,
            FillsGaps = Flag("fill-gaps"),
            Made = (filter, found, isFirst) =>
            {
                if (isFirst)
                    Announce(input, filter, found);

                // A clip's planes of colour may have no noise, and its first frames no picture.
                if (!input.IsVideo || recipe.Method != "auto")
                    WarnOfNoise(input, found);
            },
        };
        var rate = new Terminal.FrameRate(Host, IsQuiet, live: item.Input == "-");
        var job = new FileJob(item.Output, filters.For, options)
        {
            Volume = isVolume,
            ChannelAxis = ChannelAxis,

            // Only blind denoising joins pages, so for other methods their bands need not be measured.
            SeparateChannels =
                Flag("separate-channels")
                || (recipe.Method != "auto" && ChannelAxis is null && input.Peek().Pixels.Channels == 1),
            Residual = item.Residual,
            Uncertainty = Value("uncertainty") is { } bars ? (bars, ToldNoise(recipe, run)) : null,
            Mask = Pages("mask", input.Peek()),
            Guide = Pages("guide", input.Peek()) is { Length: > 1 } guide ? guide : null,
            SigmaMap = Pages("sigma-map", input.Peek()) is { Length: > 1 } map ? map : null,
            FramesDone = rate.Report,
        };
        var report = job.RunAndReport(input, run);
        rate.Finish();

        // A clip's filter finds the noise by itself, as it goes.
        var noise = (input.IsVideo && Value("sigma") is null ? report?.First.Noise : null) ?? filters.FirstNoise;
        WarnOfNoise(input, noise);
        if (noise is not null && report is not null)
            Sum(input, noise, report);
        outcomes.Add(new(item, "written", filters.First?.ToString(), noise, clock.Elapsed.TotalSeconds, report));
    }

    /// <summary>Null if nothing is told of it.</summary>
    private Func<Picture, NoiseEstimate>? ToldNoise(Recipe recipe, RunOptions run) =>
        Positive("sigma") is not null || recipe.Family is not null ? page => ToldNoise(page, recipe.Family, run) : null;

    private NoiseEstimate ToldNoise(Picture page, NoiseFamily? family, RunOptions run)
    {
        if (Positive("sigma") is not { } sigma)
            return page.MeasureNoise(family, run.Silent());
        if (family is null or NoiseFamily.Gaussian or NoiseFamily.Rician)
            return NoiseEstimate.Known(page.ValidPixels(), _ => sigma, family ?? NoiseFamily.Gaussian);
        var measured = page.MeasureNoise(family, run.Silent());
        return NoiseEstimate.Known(
            page.ValidPixels(),
            tone => sigma * measured.SigmaAt(tone) / measured.Sigma,
            family.Value
        );
    }

    private void WarnOfNoise(ImageReader input, NoiseEstimate? noise)
    {
        if (noise?.Doubt is { } doubt)
            WarnOnce($"{input.Path}{Among(input)}: {doubt} Give its level with --sigma if you know it.");
    }

    /// <summary>Tells how a file that was denoised blind turned out.</summary>
    private void Sum(ImageReader input, NoiseEstimate noise, FileReport report)
    {
        var (least, most) = report.Sigmas;
        if (input.Count > 1 && !IsQuiet)
            Host.Tell(
                least == most
                    ? Invariant($"{input.Path}: sigma was {least:G3} throughout")
                    : Invariant($"{input.Path}: sigma ranged from {least:G3} to {most:G3}")
            );
        if (report.Doubt is { } misfit && noise.Doubt is null)
            WarnOnce($"{input.Path}: {misfit}");
    }

    private static string Among(ImageReader input) =>
        input.Count > 1 && !input.IsVolume ? $" (one of {input.Count} pages)" : "";

    private void Announce(ImageReader input, Filter filter, NoiseEstimate? found)
    {
        if (!IsQuiet)
            Host.Tell($"{input.Path}{Among(input)}: {(found is null ? "" : $"found {found}; ")}using {filter}");
        checking = checking.ContinueWith(_ => WarnOfLaws(filter), TaskScheduler.Default);
        if (RunOptions.Threads == 1)
            checking.Wait();
    }

    private void Fail(BatchItem item, string message)
    {
        outcomes.Add(new(item, "failed", message));
        Host.Tell($"nlm: {message}");
    }

    private void PrintOutcomes() =>
        Host.PrintJson(
            new JsonArray([
                .. outcomes.Select(outcome => new JsonObject
                {
                    ["file"] = outcome.Item.Input,
                    ["output"] = outcome.Item.Output,
                    ["status"] = outcome.Status,
                    ["filter"] = outcome.Status == "written" ? outcome.Detail : null,
                    ["error"] = outcome.Status == "failed" ? outcome.Detail : null,
                    ["noise"] = outcome.Noise is null ? null : EstimateCommand.Json(outcome.Noise),
                    ["sigma_range"] = outcome.Report?.Sigmas is var (least, most)
                        ? new JsonArray(Terminal.Host.Number(least), Terminal.Host.Number(most))
                        : null,
                    ["scales"] = outcome.Report is { First.Scales: var shares }
                        ? new JsonArray([.. shares.Select(share => Terminal.Host.Number(Math.Round(share, 2)))])
                        : null,
                    ["doubt"] = outcome.Noise?.Doubt ?? outcome.Report?.Doubt,
                    ["seconds"] = outcome.Seconds,
                }),
            ])
        );

    private sealed record Outcome(
        BatchItem Item,
        string Status,
        string? Detail,
        NoiseEstimate? Noise = null,
        double Seconds = 0,
        FileReport? Report = null
    );
}
