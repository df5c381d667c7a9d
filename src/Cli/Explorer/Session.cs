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
    private Sheet? held;
    private Tuple<(int Page, string Settings), Filter>? lastFilter;

    public Session(ImageReader input, ImageReader? reference)
    {
        this.input = input;
        this.reference = reference;
        if (input.IsVideo)
            throw new UsageException($"{input.Path}: a clip cannot be explored. Save one frame with ffmpeg.");
        if (reference is not null && reference.Count != input.Count)
            throw new ArgumentException($"The reference has {reference.Count} pages, and the image {input.Count}.");
        At(0);
    }

    /// <summary>Those of blind denoising and of non-local means.</summary>
    public static IEnumerable<Setting> Settings =>
        Recipe
            .SettingsOf("auto")
            .Union(Recipe.SettingsOf("nlm"))
            .Where(key => key.Name is not ("patch-depth" or "search-depth"));

    public ImageReader Input => input;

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

    public FilterSubject SubjectOf(Sheet sheet, PlanarImage pixels, RunOptions run) =>
        new(pixels, run) { Peak = () => sheet.Picture.Peak, Meter = family => NoiseOf(sheet.Index, family, run) };

    /// <summary>
    /// Making the filter refuses what a check would, and a check would compile the kernel a second time.
    /// </summary>
    public Filter FilterOf(Sheet sheet, Question question, RunOptions run)
    {
        var key = (sheet.Index, question.SettingsKey());
        if (lastFilter is { } known && known.Item1 == key)
            return known.Item2;
        return (lastFilter = new(key, Unchecked(question.Settings).Create(SubjectOf(sheet, sheet.Valid, run)))).Item2;
    }

    public NoiseEstimate NoiseOf(int page, NoiseFamily? family, RunOptions run)
    {
        lock (reading)
            return input.NoiseOf(page, family, run);
    }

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
