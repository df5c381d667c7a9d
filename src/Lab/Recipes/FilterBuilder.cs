using NlmToolkit.Engine;
using NlmToolkit.Kernels;

namespace NlmToolkit.Lab.Recipes;

/// <summary>Makes one filter from a recipe, taking what the recipe leaves open from the image's noise.</summary>
internal sealed class FilterBuilder(Recipe recipe, FilterSubject subject, double[]? unknowns)
{
    private readonly RecipeValues values = recipe.Values;
    private readonly int kernelCount = recipe.Open.KernelCount;

    public bool UsedSigma { get; private set; }

    private double Sigma
    {
        get
        {
            UsedSigma = true;
            if (subject.PriorLevel is { } level)
                return level;
            if (values.Text("sigma") is { } given)
                return Setting.ParsePositive("sigma", given);
            if (subject.SigmaMap is { } map)
                return map.Plane(0).ToArray().Average(level => (double)level);
            return subject.KnownSigma ?? FilterDefaults.Scales(subject.Noise).Sigma;
        }
    }

    private double Span => FilterDefaults.Scales(subject.Noise).Span;

    /// <summary>A file of more bits seldom fills them, so its own range serves better than its format's.</summary>
    private double? BytePeak => subject.Peak?.Invoke() is byte.MaxValue and var peak ? peak : null;

    public Filter Build() => recipe.Kind.Build(this);

    /// <summary>Applies a setting, if it is given, and blames it for a refusal.</summary>
    private static TOptions Set<TOptions, TValue>(
        TOptions options,
        string key,
        Func<string, TValue?> read,
        Func<TOptions, TValue, TOptions> apply
    )
        where TValue : struct => read(key) is { } value ? Setting.Blame(key, () => apply(options, value)) : options;

    public AutoFilter Auto()
    {
        UsedSigma = true;
        var options = new AutoOptions
        {
            Quality = values.Choice<Quality>("quality") ?? default,
            Family = recipe.Family,
            SigmaMap = subject.SigmaMap,
            Reviewed = subject.Reviewed,
        };
        options = Set(options, "sigma", Number, (o, value) => o with { Sigma = value });
        options = Set(options, "strength", Number, (o, value) => o with { Strength = value });
        options = Set(options, "chroma-strength", Number, (o, value) => o with { ChromaStrength = value });
        Func<double, Kernel>? kernel =
            kernelCount > 0 ? sigma => recipe.Open.Bind<Kernel>("kernel", () => sigma, unknowns) : null;
        options = values.Choice("inner") is { } inner
            ? options with
            {
                Inner = Inner(inner, kernel),
            }
            : options with
            {
                PilotKernel = kernel,
            };
        bool isTold = options.Sigma is not null || options.SigmaMap is not null;
        return isTold || subject.IsFrame || subject.PriorLevel is not null
            ? new(options)
            : new AutoFilter(subject.NoiseAs(recipe.Family), options);
    }

    public Bm3dFilter Bm3d() => new(Sigma, BytePeak);

    public WnnmFilter Wnnm() => new(Sigma, BytePeak);

    private Func<double, Filter> Inner(string name, Func<double, Kernel>? kernel) =>
        name switch
        {
            _ when values.Has("quality") => throw new SettingException(
                "quality",
                "It has no effect on an inner filter."
            ),
            "nlm" => sigma => new NonLocalFilter((kernel ?? FilterDefaults.NonLocalKernel)(sigma)),
            _ when kernel is not null => throw new SettingException("kernel", $"It has no effect on {name}."),
            "bm3d" => sigma => new Bm3dFilter(sigma),
            _ => sigma => new WnnmFilter(sigma),
        };

    public NonLocalFilter NonLocal()
    {
        var options = new NonLocalOptions
        {
            Candidates = values.Choice<Candidates>("candidates") ?? default,
            Center = values.Choice<CenterWeight>("center") ?? default,
            Aggregation = values.Choice<Aggregation>("aggregate") ?? default,
            Taper = values.Choice<Taper>("taper") ?? default,
            Normalization = values.Choice<Normalization>("normalize") ?? default,
            PatchSpread = PatchSpread(),
        };
        if (options.Normalization == Normalization.Symmetric && values.Choice("candidates") == "mirrored")
            throw new SettingException("candidates", "Those of symmetric weights lie inside.");
        options = Set(options, "patch", values.Whole, (o, value) => o with { Patch = value });
        options = Set(options, "search", values.Whole, (o, value) => o with { Search = value });
        options = Set(options, "patch-depth", values.Whole, (o, value) => o with { PatchDepth = value });
        options = Set(options, "search-depth", values.Whole, (o, value) => o with { SearchDepth = value });

        options = Checked(options, "distance", o => o with { Distance = Distance() });
        options = Checked(options, "spatial", o => o with { Spatial = Bind<Kernel>("spatial") });
        options = Checked(options, "estimator", o => o with { Estimator = Bind<Measure>("estimator") });
        options = options with { Guide = subject.Guide, SigmaMap = subject.SigmaMap };
        if (kernelCount == 0 && options.Distance.Measure is { IsStationary: false } cost)
            throw new SettingException(
                "distance",
                $"{cost} is not in the image's units, so give a kernel that suits it."
            );
        var kernel = kernelCount > 0 ? Bind<Kernel>("kernel") : FilterDefaults.NonLocalKernel(Sigma);
        return Setting.Blame("kernel", () => new NonLocalFilter(kernel, options));
    }

    /// <summary>
    /// Applies a setting, if it is given, and tries it with a kernel that is surely valid, so that a refusal is its
    /// own.
    /// </summary>
    private NonLocalOptions Checked(
        NonLocalOptions options,
        string key,
        Func<NonLocalOptions, NonLocalOptions> apply
    ) =>
        values.Has(key) ? Setting.Blame(key, () => new NonLocalFilter(Kernel.Box(1), apply(options)).Options) : options;

    public ModelFilter Mnf()
    {
        int patch = CheckedPatch(values.Whole("patch") ?? new NonLocalOptions().Patch);
        var kernel = kernelCount > 0 ? Bind<Kernel>("kernel") : FilterDefaults.MnfKernel(Sigma, Span);
        return Modelled(
            WithTrust(Model.Create(kernel, patch, PatchSpread() ?? double.PositiveInfinity)),
            FilterDefaults.MnfOptions
        );
    }

    public ModelFilter MultiKernel()
    {
        int[]? patches = values.Has("patch") ? Array.ConvertAll(values.Wholes("patch"), CheckedPatch) : null;
        double spread = PatchSpread() ?? double.PositiveInfinity;
        bool byRisk = values.Choice("lambda") is not (null or "closed");
        bool trusted =
            values.Has("trust") || (kernelCount == 0 && !byRisk && FilterDefaults.HasImpulses(subject.Noise));
        var model = kernelCount switch
        {
            > 0 => GivenKernels(patches ?? [new NonLocalOptions().Patch], spread),
            _ when values.Choice("lambda") == "local" => FilterDefaults.LocalMix(Sigma, patches, spread),
            _ => FilterDefaults.MultiKernel(Sigma, Span, trusted, patches, spread),
        };
        return Modelled(trusted ? WithTrust(model) : model, FilterDefaults.MultiKernelOptions);
    }

    /// <summary>One kernel serves several patches, and one patch several kernels.</summary>
    private Model GivenKernels(int[] patches, double spread)
    {
        if (patches.Length > 1 && kernelCount > 1 && patches.Length != kernelCount)
            throw new SettingException(
                "patch",
                $"There are {kernelCount} kernels and {patches.Length} patch sizes. "
                    + "Give one size for all, or one for each."
            );
        return Enumerable
            .Range(0, Math.Max(patches.Length, kernelCount))
            .Select(t => Model.Create(Bind<Kernel>("kernel", t % kernelCount), patches[t % patches.Length], spread))
            .Aggregate((a, b) => a + b);
    }

    private static int CheckedPatch(int patch) =>
        Setting.Blame("patch", () => new NonLocalOptions { Patch = patch }.Patch);

    private Model WithTrust(Model model) =>
        Setting.Blame("trust", () => model.WithTrust(Number("trust") ?? FilterDefaults.Trust(Sigma, Span)));

    private ModelFilter Modelled(Model model, ModelOptions options)
    {
        if (values.Has("narrowing") && !(values.Whole("steps") > 1))
            throw new SettingException("narrowing", "It has no effect without two or more steps.");
        model = Set(model, "steps", values.Whole, (m, value) => m.WithSteps(value));
        model = Set(model, "narrowing", Number, (m, value) => m.WithNarrowing(value));
        model = Set(model, "p", Number, (m, value) => m.WithP(value));

        options = Set(options, "aggregate", values.Choice<Aggregation>, (o, value) => o with { Aggregation = value });
        options = Set(options, "search", values.Whole, (o, value) => o with { Search = value });
        if (values.Choice("lambda") is "sure" or "local")
            options = options with { SureSigma = Sigma, LocalLambda = values.Choice("lambda") == "local" };
        bool riskWithTrust = options.SureSigma is not null && values.Has("trust");
        return Setting.Blame(riskWithTrust ? "lambda" : "kernel", () => new ModelFilter(model, options));
    }

    public LocalFilter Local(Func<Measure> measure, double blend = 1, string blamed = "scale")
    {
        var options = new LocalOptions { Blend = blend };
        options = Set(options, "window", values.Whole, (o, value) => o with { Window = value });
        options = Set(options, "blend", Number, (o, value) => o with { Blend = value });
        options = Set(options, "steps", values.Whole, (o, value) => o with { Steps = value });
        return Setting.Blame(blamed, () => new LocalFilter(measure(), options));
    }

    public LocalFilter LocalOfGivenMeasure() =>
        values.Has("measure")
            ? Local(() => Bind<Measure>("measure"), blamed: "measure")
            : throw new SettingException("measure", "The method local needs one, such as 'lp(1.5)'.");

    public Measure GaussianInduced() =>
        Measure.Induced(Mercer.Gaussian(Number("scale") ?? FilterDefaults.GkScale(Sigma, Span)));

    public Measure LogCauchy() => Measure.LogCauchy(Number("scale") ?? FilterDefaults.LogCauchyScale(Sigma, Span));

    private PatchDistance Distance() =>
        (values.Call("distance", "ssim"), values.Call("distance", "trusted")) switch
        {
            _ when values.Call("distance", "centered") is [] => PatchDistance.Centered,
            _ when values.Call("distance", "known") is [] => PatchDistance.Known,
            ([], _) => PatchDistance.Ssim(subject.Peak?.Invoke() ?? Span),
            ([var peak], _) => PatchDistance.Ssim(peak),
            (_, []) => PatchDistance.Trusted(FilterDefaults.Trust(Sigma, Span)),
            (_, [var trust]) => PatchDistance.Trusted(trust),
            (_, [var trust, var window]) => PatchDistance.Trusted(trust, (int)window),
            (null, null) => PatchDistance.Of(Bind<Measure>("distance")),
            _ => throw new ArgumentException("Write ssim, ssim(PEAK), trusted, trusted(S) or trusted(S, WINDOW)."),
        };

    private double? PatchSpread()
    {
        if (!values.Has("patch-weights") || values.Call("patch-weights", "box") is [])
            return null;
        if (values.Call("patch-weights", "gaussian") is [> 0 and var spread])
            return spread;
        throw new SettingException("patch-weights", "Write box, or gaussian(A) with a positive A in pixels.");
    }

    private TValue Bind<TValue>(string key, int repeat = 0) =>
        recipe.Open.Bind<TValue>(key, () => Sigma, unknowns, repeat);

    private double? Number(string key) => recipe.Open.Has(key) ? Bind<double>(key) : values.Number(key);
}
