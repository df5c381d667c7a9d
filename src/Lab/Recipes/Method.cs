using NlmToolkit.Engine;
using NlmToolkit.Kernels;

namespace NlmToolkit.Lab.Recipes;

/// <summary>A way to denoise: its name, how its filter is built, and the options that it takes.</summary>
internal sealed class Method(string name, Func<FilterBuilder, Filter> build, params string[] options)
{
    private static readonly string[] Search = ["sigma", "kernel", "patch", "search", "aggregate", "patch-weights"],
        Model = [.. Search, "trust", "steps", "narrowing"],
        Iterated = ["sigma", "window", "steps"];

    public static Method Auto { get; } =
        new(
            "auto",
            builder => builder.Auto(),
            ["quality", "sigma", "sigma-map", "noise", "strength", "chroma-strength", "kernel", "inner", "volume"]
        );

    public static Method NonLocal { get; } =
        new(
            "nlm",
            builder => builder.NonLocal(),
            [
                .. Search,
                "center",
                "candidates",
                "taper",
                "normalize",
                "distance",
                "spatial",
                "estimator",
                "guide",
                "sigma-map",
                "volume",
                "patch-depth",
                "search-depth",
            ]
        );

    public static Method MultiKernel { get; } =
        new("multi-kernel", builder => builder.MultiKernel(), [.. Model, "p", "lambda"]);

    public static Method Local { get; } =
        new("local", builder => builder.LocalOfGivenMeasure(), [.. Iterated, "measure", "blend"]);

    public static IReadOnlyList<Method> All { get; } =
    [
        Auto,
        NonLocal,
        new("mnf", builder => builder.Mnf(), Model),
        MultiKernel,
        new("gk", builder => builder.Local(builder.GaussianInduced), [.. Iterated, "scale"]),
        new(
            "mgk",
            builder => builder.Local(builder.GaussianInduced, FilterDefaults.Blend),
            [.. Iterated, "scale", "blend"]
        ),
        new("lc", builder => builder.Local(builder.LogCauchy), [.. Iterated, "scale"]),
        new("mlc", builder => builder.Local(builder.LogCauchy, FilterDefaults.Blend), [.. Iterated, "scale", "blend"]),
        new("mean", builder => builder.Local(() => Measure.L2), "window"),
        new("median", builder => builder.Local(() => Measure.L1), "window", "blend"),
        Local,
        new("bm3d", builder => builder.Bm3d(), "sigma"),
        new("wnnm", builder => builder.Wnnm(), "sigma"),
    ];

    public Filter Build(FilterBuilder builder) => build(builder);

    public bool Takes(string option) => option == "method" || options.Contains(option);

    public override string ToString() => name;
}
