using NlmToolkit.Kernels;

namespace NlmToolkit.Engine.Recipes;

/// <summary>Makes one filter from a recipe, taking what the recipe leaves open from the image's noise.</summary>
internal sealed class FilterBuilder(Recipe recipe, Subject subject, IReadOnlyList<double>? unknowns)
{
    private readonly RecipeValues values = recipe.Values;

    /// <summary>Whether typical noise stands in for the subject's.</summary>
    public bool IsRehearsal { get; init; }

    public bool UsedSigma { get; private set; }

    /// <summary>A noise-free image still gets a valid, and very narrow, kernel.</summary>
    private double Sigma
    {
        get
        {
            UsedSigma = true;
            return values.Number("sigma") is { } given ? RecipeValues.Blame("sigma", () => Require.Positive(given, "sigma"))
                : IsRehearsal ? 10 : subject.KnownSigma ?? Math.Max(subject.Noise.Sigma, 1e-4 * Span);
        }
    }

    private double Span => IsRehearsal ? 255 : subject.Noise.Span > 0 ? subject.Noise.Span : 1;

    public Filter Build() => recipe.Method switch
    {
        "auto" => Auto(),
        "nlm" => NonLocal(),
        "mnf" or "multi-kernel" => Modelled(),
        _ => Local(),
    };

    /// <summary>Applies a setting, if it is given, and blames it for a refusal.</summary>
    private static TOptions Set<TOptions, TValue>(TOptions options, string key, Func<string, TValue?> read, Func<TOptions, TValue, TOptions> apply)
        where TValue : struct => read(key) is { } value ? RecipeValues.Blame(key, () => apply(options, value)) : options;

    private AutoFilter Auto()
    {
        UsedSigma = true;
        var options = new AutoOptions { Quality = values.Choice<Quality>("quality") ?? default, SigmaMap = subject.SigmaMap };
        options = Set(options, "sigma", Number, (o, value) => o with { Sigma = value });
        options = Set(options, "strength", Number, (o, value) => o with { Strength = value });
        options = Set(options, "chroma-strength", Number, (o, value) => o with { ChromaStrength = value });
        if (recipe.Kernels.Length > 0)
        {
            options = options with { PilotKernel = sigma => KernelAt(0, sigma) };
            RecipeValues.Blame("kernel", () => IsRehearsal ? new NonLocalFilter(KernelAt(0, 10)) : null);
        }

        return IsRehearsal || options.Sigma is not null || options.SigmaMap is not null ? new(options) : new AutoFilter(subject.Noise, options);
    }

    private NonLocalFilter NonLocal()
    {
        var options = new NonLocalOptions
        {
            Center = values.Choice<CenterWeight>("center") ?? default,
            Aggregation = values.Choice<Aggregation>("aggregate") ?? default,
            Distance = RecipeValues.Blame("distance", Distance),
            PatchSpread = PatchSpread(),
            Guide = subject.Guide,
        };
        options = Set(options, "patch", values.Whole, (o, value) => o with { Patch = value });
        options = Set(options, "search", values.Whole, (o, value) => o with { Search = value });
        options = Set(options, "patch-depth", values.Whole, (o, value) => o with { PatchDepth = value });
        options = Set(options, "search-depth", values.Whole, (o, value) => o with { SearchDepth = value });
        RecipeValues.Blame("distance", () => options.Distance.Compile(1, options.Patch));
        return RecipeValues.Blame("kernel", () =>
            new NonLocalFilter(recipe.Kernels.Length > 0 ? KernelAt(0) : Defaults.NonLocalKernel(Sigma), options));
    }

    private ModelFilter Modelled()
    {
        bool single = recipe.Method == "mnf", own = recipe.Kernels.Length == 0, sure = values.Choice("lambda") == "sure";
        bool trusted = single || values.Has("trust") || (own && !sure && !IsRehearsal && subject.Noise.Impulse > 0);
        int[] patches = !values.Has("patch") ? (own && !single ? Defaults.MultiKernelPatches : [7])
            : single ? [values.Whole("patch")!.Value] : values.Wholes("patch");
        int count = Math.Max(patches.Length, recipe.Kernels.Length);
        if (patches.Length > 1 && recipe.Kernels.Length > 1 && patches.Length != recipe.Kernels.Length)
            throw new RecipeException("patch",
                $"There are {recipe.Kernels.Length} kernels and {patches.Length} patch sizes. Give one size for all, or one for each.");

        var model = Enumerable.Range(0, count).Select(t =>
        {
            int patch = RecipeValues.Blame("patch", () => Require.Odd(patches[t % patches.Length], NonLocalOptions.LargestPatch, "the patch size"));
            var kernel = !own ? KernelAt(t % recipe.Kernels.Length) : single ? Defaults.MnfKernel(Sigma, Span)
                : Defaults.MultiKernel(Sigma, Span, patch, trusted);
            return Model.Create(kernel, patch, PatchSpread() ?? double.PositiveInfinity);
        }).Aggregate((a, b) => a + b);
        if (trusted)
            model = RecipeValues.Blame("trust", () => model.WithTrust(Number("trust") ?? Defaults.Trust(Sigma, Span)));
        if (own && !single)
            model = model.WithSteps(Defaults.MultiKernelSteps(Sigma, Span, trusted)).WithNarrowing(Defaults.Narrowing);
        model = Set(model, "steps", values.Whole, (m, value) => m.WithSteps(value));
        model = Set(model, "narrowing", Number, (m, value) =>
            values.Whole("steps") > 1 ? m.WithNarrowing(value) : throw new ArgumentException("It has no effect without two or more steps."));
        model = Set(model, "p", Number, (m, value) => m.WithP(value));

        var options = new ModelOptions
        {
            Search = Defaults.ModelSearch,
            Aggregation = values.Choice<Aggregation>("aggregate") ?? (single ? Aggregation.Pixel : Aggregation.Patch),
            SureSigma = sure ? Sigma : null,
        };
        options = Set(options, "search", values.Whole, (o, value) => o with { Search = value });
        return RecipeValues.Blame(sure && trusted ? "lambda" : "kernel", () => new ModelFilter(model, options));
    }

    private LocalFilter Local()
    {
        var options = new LocalOptions { Blend = recipe.Method is "mgk" or "mlc" ? Defaults.Blend : 1 };
        options = Set(options, "window", values.Whole, (o, value) => o with { Window = value });
        options = Set(options, "blend", Number, (o, value) => o with { Blend = value });
        options = Set(options, "steps", values.Whole, (o, value) => o with { Steps = value });
        return RecipeValues.Blame(recipe.Method == "local" ? "measure" : "scale", () => new LocalFilter(
            recipe.Method switch
            {
                "mean" => Measure.L2,
                "median" => Measure.L1,
                "gk" or "mgk" => Measure.Induced(Mercer.Gaussian(Number("scale") ?? Defaults.GkScale(Sigma, Span))),
                "lc" or "mlc" => Measure.LogCauchy(Number("scale") ?? Defaults.LogCauchyScale(Sigma, Span)),
                _ => Measure.Parse(values.Text("measure")
                    ?? throw new ArgumentException("The method local needs one, such as 'lp(1.5)'."), () => Sigma),
            },
            options));
    }

    private PatchDistance Distance() => (values.Call("distance", "ssim"), values.Call("distance", "trusted")) switch
    {
        ([], _) => PatchDistance.Ssim(subject.Peak?.Invoke() ?? Span),
        ([var peak], _) => PatchDistance.Ssim(peak),
        (_, []) => PatchDistance.Trusted(Defaults.Trust(Sigma, Span)),
        (_, [var trust]) => PatchDistance.Trusted(trust),
        (_, [var trust, var window]) => PatchDistance.Trusted(trust, (int)window),
        (null, null) => values.Text("distance") is { } text ? PatchDistance.Of(Measure.Parse(text, () => Sigma)) : PatchDistance.L2,
        _ => throw new ArgumentException("Write ssim, ssim(PEAK), trusted, trusted(S) or trusted(S, WINDOW)."),
    };

    private double? PatchSpread() =>
        !values.Has("patch-weights") || values.Call("patch-weights", "box") is [] ? null
        : values.Call("patch-weights", "gaussian") is [> 0 and var spread] ? spread
        : throw new RecipeException("patch-weights", "Write box, or gaussian(A) with a positive A in pixels.");

    private Kernel KernelAt(int index, double? knownSigma = null) => RecipeValues.Blame("kernel", () =>
    {
        var template = recipe.Kernels[index];
        double sigma = knownSigma ?? (template.UsesSigma ? Sigma : 1);
        return unknowns is null
            ? template.Bind(sigma)
            : template.Bind(sigma, [.. unknowns.Skip(recipe.Kernels.Take(index).Sum(each => each.UnknownCount)).Take(template.UnknownCount)]);
    });

    private double? Number(string key) => recipe.OpenKeys.ToList() is var open && unknowns is not null && open.Contains(key)
        ? unknowns[unknowns.Count - open.Count + open.IndexOf(key)]
        : values.Number(key);
}
