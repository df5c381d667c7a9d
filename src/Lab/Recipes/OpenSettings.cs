using NlmToolkit.Kernels;
using NlmToolkit.Lab.Tuning;

namespace NlmToolkit.Lab.Recipes;

/// <summary>
/// The settings that may hold <c>sigma</c> or <c>?</c>. Their unknowns form one list, in the order of the entries.
/// </summary>
internal sealed class OpenSettings
{
    /// <summary>
    /// The plain numbers that may be <c>?</c>, and where a tuner starts on each. A length is in units of σ.
    /// </summary>
    private static readonly (string Key, Unknown Start)[] Numbers =
    [
        ("scale", new(3, IsShare: false, IsLength: true)),
        ("trust", new(5, IsShare: false, IsLength: true)),
        ("narrowing", new(0.6, IsShare: false, IsLength: false)),
        ("blend", new(0.5, IsShare: true, IsLength: false)),
        ("strength", new(1, IsShare: false, IsLength: false)),
    ];

    /// <summary>A spatial kernel is in pixels. Its tuning starts as if the noise level were this many.</summary>
    private const double SpatialScale = 4;

    private readonly List<Entry> entries = [];

    public OpenSettings(RecipeValues values)
    {
        foreach (string text in values.All("kernel"))
            AddKernel("kernel", text);
        foreach (var (key, start) in Numbers.Where(each => values.Text(each.Key) == "?"))
        {
            Unknown[] Starts(double sigma) => [start.IsLength ? start with { Start = start.Start * sigma } : start];
            entries.Add(new(key, UsesSigma: false, Starts, (_, found) => found?[0] ?? Setting.ParseNumber(key, "?")));
        }

        if (values.Text("spatial") is { } spatial)
            AddKernel("spatial", spatial, SpatialScale);
        foreach (string key in ((string[])["measure", "estimator"]).Where(values.Has))
            AddMeasure(key, values.Text(key)!);
        if (
            values.Text("distance") is { } distance
            && values.Call("distance", "centered") is not []
            && values.Call("distance", "known") is not []
            && values.Call("distance", "ssim") is null
            && values.Call("distance", "trusted") is null
        )
            AddMeasure("distance", distance);
    }

    public int KernelCount => entries.Count(entry => entry.Key == "kernel");

    public bool Has(string key) => entries.Exists(entry => entry.Key == key);

    public Unknown[] Unknowns(double sigma) => [.. entries.SelectMany(entry => entry.Unknowns(sigma))];

    /// <summary>
    /// The value of a setting, or of one of its repeats. The noise level is asked for only if the text uses it.
    /// </summary>
    public TValue Bind<TValue>(string key, Func<double> sigma, double[]? unknowns, int repeat = 0)
    {
        int place = entries.FindIndex(entry => entry.Key == key) + repeat;
        int first = entries.Take(place).Sum(each => each.Count);
        var entry = entries[place];
        return Setting.Blame(key, () =>
            (TValue)entry.Bind(entry.UsesSigma ? sigma() : 1, unknowns?[first..(first + entry.Count)])
        );
    }

    private void AddKernel(string key, string text, double? scale = null)
    {
        var template = Setting.Blame(key, () => KernelTemplate.Parse(text));
        entries.Add(
            new(
                key,
                template.UsesSigma,
                sigma => Unknown.Of(template.Unknowns(scale ?? sigma)),
                (sigma, found) => found is null ? template.Bind(sigma) : template.Bind(sigma, found)
            )
        );
    }

    private void AddMeasure(string key, string text)
    {
        var template = Setting.Blame(key, () => MeasureTemplate.Parse(text));
        entries.Add(
            new(
                key,
                template.UsesSigma,
                sigma => Unknown.Of(template.Unknowns(sigma)),
                (sigma, found) => found is null ? template.Bind(sigma) : template.Bind(sigma, found)
            )
        );
    }

    private sealed record Entry(
        string Key,
        bool UsesSigma,
        Func<double, Unknown[]> Unknowns,
        Func<double, double[]?, object> Bind
    )
    {
        public int Count => Unknowns(1).Length;
    }
}
