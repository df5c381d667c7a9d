using NlmToolkit.Engine;
using NlmToolkit.Kernels;
using NlmToolkit.Lab.Recipes;

namespace NlmToolkit.Lab;

/// <summary>
/// A method and its settings as text, from the command line or a study file. It makes the filter for each image.
/// Every refusal is a <see cref="SettingException"/>.
/// </summary>
public sealed class Recipe
{
    /// <summary>The noise level at which settings are checked. Whether one is valid seldom depends on it.</summary>
    private const double AnySigma = 10;

    /// <summary>Refuses unknown settings, and those that the method would ignore.</summary>
    public Recipe(IReadOnlyDictionary<string, string[]> given)
    {
        Values = new(given);
        Open = new(Values);
        Kind = Values.Choice("method") is { } method
            ? Recipes.Method.All.First(each => each.ToString() == method)
            : ImpliedMethod();
        foreach (string name in Values.Keys)
            Require(Settings.Any(setting => setting.Name == name) ? name : throw Setting.Unknown(name, Settings));
        if (Open.KernelCount > 1 && Kind != Recipes.Method.MultiKernel)
            throw new SettingException(
                "kernel",
                $"The method {Method} takes one kernel. Add them up in one expression, or use multi-kernel."
            );
    }

    /// <summary>Every setting that a recipe may have.</summary>
    public static IReadOnlyList<Setting> Settings => RecipeKeys.All;

    /// <summary>The method, as it was given or as the other settings imply.</summary>
    public string Method => Kind.ToString();

    /// <summary>How many numbers are <c>?</c>.</summary>
    public int UnknownCount => Open.Unknowns(1).Length;

    /// <summary>The family of noise that is named, if one is.</summary>
    public NoiseFamily? Family => Values.Choice("noise") == "auto" ? null : Values.Choice<NoiseFamily>("noise");

    internal Method Kind { get; }

    internal RecipeValues Values { get; }

    internal OpenSettings Open { get; }

    /// <summary>The settings that a method uses.</summary>
    public static IEnumerable<Setting> SettingsOf(string method) =>
        Settings.Where(setting =>
            Recipes.Method.All.Any(each => each.ToString() == method && each.Takes(setting.Name))
        );

    /// <summary>
    /// Whether the method uses a setting, or one of <c>guide</c>, <c>sigma-map</c> and <c>volume</c>.
    /// </summary>
    public bool Takes(string option) => Kind.Takes(option);

    /// <summary>Refuses an option that the method does not take, and names the methods that do.</summary>
    public void Require(string option)
    {
        if (!Takes(option))
            throw new SettingException(
                option,
                $"It has no effect on the method {Method}. It serves "
                    + $"{string.Join(", ", Recipes.Method.All.Where(each => each.Takes(option)))}."
            );
    }

    /// <summary>Refuses a wrong setting before any image is read.</summary>
    /// <param name="forTuning">
    /// Whether <c>?</c> is allowed, and <c>sigma</c> has a use even if no setting needs it.
    /// </param>
    public void Check(bool forTuning = false)
    {
        var builder = new FilterBuilder(
            this,
            FilterSubject.Blank(AnySigma),
            forTuning ? Tuning.Unknown.At(Open.Unknowns(AnySigma), new double[UnknownCount]) : null
        );
        var blind = (builder.Build() as AutoFilter)?.Options;
        if (blind?.PilotKernel is { } pilot)
            Setting.Blame("kernel", () => new NonLocalFilter(pilot(AnySigma)));
        if (blind?.Inner is { } inner)
            Setting.Blame("kernel", () => inner(AnySigma));
        if (Values.Text("sigma") is not { } sigma)
            return;
        if (forTuning)
            Setting.ParsePositive("sigma", sigma);
        else if (!builder.UsedSigma)
            throw new SettingException(
                "sigma",
                "It has no effect here, since every number that would follow from it is given. "
                    + "A kernel can use it, as in tukey(2.2*sigma)."
            );
    }

    /// <summary>The filter for an image.</summary>
    public Filter Create(FilterSubject subject) =>
        subject.Deblurred(
            each => Create(each, null),
            subject.Psf is null
                ? new()
                : Setting.Blame("sigma", () => new AutoOptions { Family = Family, Sigma = Values.Number("sigma") })
        );

    /// <summary>
    /// Finds each <c>?</c>. The recipe's own settings stand in place of <see cref="TuneOptions.Filter"/>.
    /// </summary>
    public TunedFilter Tune(FilterSubject subject, TuneOptions options, RunOptions run) =>
        TuneOnPairs([(subject, options.Reference)], options, run);

    /// <summary>The same, for the least mean error over several images, each with its clean original or none.</summary>
    public TunedFilter TuneOnPairs(
        IReadOnlyList<(FilterSubject Noisy, PlanarImage? Clean)> pairs,
        TuneOptions options,
        RunOptions run
    )
    {
        Tuner.Case[] cases =
        [
            .. from pair in pairs
            let sigma = options.Sigma
                ?? Values.Number("sigma")
                ?? pair.Noisy.KnownSigma
                ?? Tuner.Sigma(pair.Noisy.Noise)
            select new Tuner.Case(new(pair.Noisy.Image, pair.Clean), sigma, values => Create(pair.Noisy, values)),
        ];
        return Tuner.Search(cases, Open.Unknowns(cases.Average(each => each.Sigma!.Value)), options.Evaluations, run);
    }

    /// <summary>
    /// Each law that a kernel or a measure of a filter breaks, in a sentence. Such a filter runs, but may not denoise.
    /// </summary>
    public static IEnumerable<string> BrokenLaws(Filter filter)
    {
        object?[] parts = filter switch
        {
            NonLocalFilter { Options: var options } each =>
            [
                each.Kernel,
                options.Spatial,
                options.Distance.Measure,
                options.Estimator,
            ],
            ModelFilter each => [.. each.Model.Kernels.Select(part => part.Kernel)],
            LocalFilter each => [each.Measure],
            _ => [],
        };
        return from part in parts
            where part is not null && !part.Equals(Measure.L2)
            from law in (part is Kernel kernel ? Laws.Check(kernel) : Laws.Check((Measure)part)).Results
            where law is { Required: true, Holds: false }
            select $"{part} breaks the law '{law.Name}': it {law.Witness}.";
    }

    internal Filter Create(FilterSubject subject, double[]? unknowns) =>
        new FilterBuilder(this, subject, unknowns).Build();

    private Method ImpliedMethod()
    {
        if (
            Values.Has("quality")
            || Values.Has("inner")
            || Values.Has("noise")
            || Values.Has("strength")
            || Values.Has("chroma-strength")
        )
            return Recipes.Method.Auto;
        if (Values.Has("lambda"))
            return Recipes.Method.MultiKernel;
        if (Open.KernelCount == 0 && (Values.Has("spatial") || Values.Has("estimator")))
            return Recipes.Method.NonLocal;
        return Open.KernelCount switch
        {
            0 => Values.Has("measure") ? Recipes.Method.Local : Recipes.Method.Auto,
            1 => Recipes.Method.NonLocal,
            _ => Recipes.Method.MultiKernel,
        };
    }
}
