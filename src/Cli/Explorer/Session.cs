using System.Collections.Concurrent;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Explorer;

/// <summary>
/// The file being explored, and the filters that <c>denoise</c> would give its pages. Any thread may ask.
/// </summary>
internal sealed class Session
{
    private readonly ImageReader input;
    private readonly ImageReader? reference;
    private readonly Lock reading = new();
    private readonly ConcurrentDictionary<(int Part, string Settings), Review> reviews = [];
    private Sheet? held;
    private Picture? bands;
    private Tuple<(int Page, string Settings), Filter>? lastFilter;

    public Session(ImageReader input, ImageReader? reference)
    {
        this.input = input;
        this.reference = reference;
        if (input.IsVideo)
            throw new UsageException($"{input.Path}: a clip cannot be explored. Save one frame with ffmpeg.");
        if (input.Peek().IsLabelMap)
            throw new ArgumentException(
                $"{input.Path}: it is a label map. Its numbers name regions, and have no noise."
            );
        if (reference is not null && reference.Count != input.Count)
            throw new ArgumentException($"The reference has {reference.Count} pages, and the image {input.Count}.");
        var first = At(0);
        Warning = first.Clean is null
            ? null
            : Commands.CompareCommand.DepthWarning(input.Path, first.Picture, first.Clean);
    }

    /// <summary>Those of blind denoising and of non-local means.</summary>
    public static IEnumerable<Setting> Settings =>
        Recipe
            .SettingsOf("auto")
            .Union(Recipe.SettingsOf("nlm"))
            .Where(key => key.Name is not ("patch-depth" or "search-depth"));

    public ImageReader Input => input;

    /// <summary>Why the scores may mislead; or null.</summary>
    public string? Warning { get; }

    /// <summary>Those that the input was opened with.</summary>
    public ImageFileOptions Options { get; init; } = new();

    public static Recipe RecipeOf(Dictionary<string, string> settings, bool forTuning = false)
    {
        var recipe = Unchecked(settings);
        recipe.Check(forTuning);
        return recipe;
    }

    public Sheet At(int page)
    {
        if (page < 0 || page >= input.Count)
            throw new ArgumentException($"There is no page {page}.");
        lock (reading)
        {
            if (held?.Index == page)
                return held;
            var picture = input.Read(page);
            var clean = reference?.Read(page);
            if (
                clean is { Pixels: var other }
                && (other.Width, other.Height, other.Channels)
                    != (picture.Pixels.Width, picture.Pixels.Height, picture.Pixels.Channels)
            )
                throw new ArgumentException("The reference must have the image's size and channels.");
            return held = new(page, picture, picture.ValidPixels(), picture.VisiblePixels(), clean);
        }
    }

    public FilterSubject SubjectOf(Sheet sheet, PlanarImage pixels, RunOptions run, Action<Review>? reviewed = null) =>
        new(pixels, run)
        {
            Peak = () => sheet.Picture.Peak,
            Meter = family => NoiseOf(sheet.Index, family, run),
            Reviewed = reviewed,
        };

    /// <summary>
    /// Making the filter refuses what a check would, and a check would compile the kernel a second time.
    /// </summary>
    public Filter FilterOf(Sheet sheet, Question question, RunOptions run)
    {
        var key = (sheet.Index, question.SettingsKey());
        if (lastFilter is { } known && known.Item1 == key)
            return known.Item2;
        var subject = SubjectOf(
            sheet,
            sheet.Valid,
            run,
            question.Map is null ? review => reviews[ReviewKey(question)] = review : null
        );
        var recipe = Unchecked(question.Settings);
        if (recipe.UnknownCount > 0)
            throw new SettingException(
                question.Settings.First(each => each.Value.Contains('?', StringComparison.Ordinal)).Key,
                "Press Tune to find each ? of your kernel, or write a number."
            );
        return (lastFilter = new(key, question.Showing(recipe.Create(subject), () => subject.Noise))).Item2;
    }

    /// <summary>What blind denoising last said of the page, or of its volume.</summary>
    public Review? ReviewOf(Question question) => reviews.GetValueOrDefault(ReviewKey(question));

    /// <summary>The noise of the bands, if the file has them on pages of their own and they help one another.</summary>
    public NoiseEstimate? SeriesNoise(NoiseFamily? family, RunOptions run)
    {
        if (!input.Axes.Any(IsBandAxis))
            return null;
        lock (reading)
        {
            bands ??= input.ReadBands(null, run);
            return bands.Pixels.Channels > input.Peek().Pixels.Channels ? bands.MeasureNoise(family, run) : null;
        }
    }

    /// <summary>Which band is on show, counted from 0.</summary>
    public int BandOf(Question question)
    {
        int stride = input.Axes.TakeWhile(axis => !IsBandAxis(axis)).Aggregate(1, (pages, axis) => pages * axis.Size);
        return input.Axes.FirstOrDefault(IsBandAxis) is { Size: > 1 } bandAxis
            ? question.Page / stride % bandAxis.Size
            : question.Channel;
    }

    public NoiseEstimate NoiseOf(int page, NoiseFamily? family, RunOptions run)
    {
        lock (reading)
            return input.NoiseOf(page, family, run);
    }

    private static bool IsBandAxis((string Name, int Size) axis) => axis is { Name: "Channel" or "Volume", Size: > 1 };

    private (int, string) ReviewKey(Question question) =>
        (question.Page / (input.IsVolume ? input.Axes[0].Size : 1), question.SettingsKey());

    private static Recipe Unchecked(Dictionary<string, string> settings)
    {
        var recipe = new Recipe(settings.ToDictionary(each => each.Key, each => new[] { each.Value ?? "" }));
        return recipe.Takes("volume")
            ? recipe
            : throw new SettingException("method", "The explorer shows the methods auto and nlm.");
    }
}

/// <summary>One page, with the views of it that filters take, and its reference.</summary>
internal sealed record Sheet(int Index, Picture Picture, PlanarImage Valid, PlanarImage Visible, Picture? Clean)
{
    public PlanarImage SeenBy(Filter filter) => filter.IgnoresTransparent ? Visible : Valid;
}
