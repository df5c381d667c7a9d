namespace NlmToolkit.Lab.Recipes;

/// <summary>A setting of a filter, and the methods that use it, with spaces between.</summary>
internal sealed record RecipeKey(string Name, string Form, string Methods, string Help)
{
    public Setting Setting => new(Name, Form, Help, Repeats: Name is "kernel" or "patch");

    public bool Serves(string method) => Methods.Split(' ').Contains(method);
}

internal static class RecipeKeys
{
    public const string Methods = "auto nlm mnf multi-kernel gk mgk lc mlc mean median local";
    private const string NonLocal = "nlm mnf multi-kernel",
        Models = "mnf multi-kernel",
        Iterative = "gk mgk lc mlc local";

    public static IReadOnlyList<RecipeKey> All { get; } =
    [
        new(
            "method",
            Methods.Replace(' ', '|'),
            Methods,
            "The filter. By default auto; nlm with one kernel, multi-kernel with several, local with a measure."
        ),
        new("quality", "fast|balanced|best", "auto", "How much time blind denoising takes. Default: balanced."),
        new(
            "sigma",
            "S",
            $"auto {NonLocal} {Iterative}",
            "The noise level in the file's units, in place of the estimate."
        ),
        new(
            "noise",
            "auto|gaussian|poisson|rician|speckle",
            "auto",
            "The family of the noise. Default: auto, which finds it."
        ),
        new("strength", "F", "auto", "A factor on the noise level: below 1 keeps grain, above 1 smooths more."),
        new("chroma-strength", "F", "auto", "A further factor for the noise in colour."),
        new(
            "kernel",
            "EXPR",
            $"auto {NonLocal}",
            "A kernel, such as 'tukey(2.2*sigma)'. Repeat it for multi-kernel. With auto, it drives the pilot."
        ),
        new("patch", "N", NonLocal, "The side of the patch, odd. Default: 7. Repeat it to give each kernel its own."),
        new("search", "N", NonLocal, "The side of the search window, odd. Default: 21 for nlm."),
        new("center", "self|max|zero", "nlm", "The pixel's own weight. Default: self."),
        new("aggregate", "pixel|patch", NonLocal, "What a match restores. Default: pixel; patch for multi-kernel."),
        new(
            "distance",
            "EXPR",
            "nlm",
            "The patch distance: l2 (default), l1, poisson, gamma, pair(FORMULA in a, b), any other measure, "
                + "ssim, trusted(S)."
        ),
        new(
            "spatial",
            "KERNEL",
            "nlm",
            "A factor on each weight, by the length of its offset in pixels, such as 'gaussian(3)'."
        ),
        new("estimator", "MEASURE", "nlm", "What the weights minimise: l2 (default) is the mean, and l1 the median."),
        new("patch-weights", "WEIGHTS", NonLocal, "box (default), or gaussian(A) with A in pixels."),
        new("patch-depth", "N", "nlm", "In a volume, the pages that a patch spans. Default: 3."),
        new("search-depth", "N", "nlm", "In a volume, the pages that the search spans. Default: 5."),
        new("trust", "S", Models, "The ROAD value at which a pixel loses trust. By default set from the noise."),
        new("steps", "N", $"{Models} {Iterative}", "A model's steps, or the most that a local filter takes."),
        new("narrowing", "F", Models, "The stretch of a model's kernels after its first step."),
        new("p", "P", "multi-kernel", "The exponent on λ, above 1. Default: 2."),
        new(
            "lambda",
            "closed|sure|local",
            "multi-kernel",
            "How the kernels are mixed; local does so pixel by pixel. Default: closed."
        ),
        new("measure", "EXPR", "local", "A measure whose filter to run, such as 'lp(1.5)'."),
        new("window", "N", $"{Iterative} mean median", "The side of a local filter's window, odd. Default: 3."),
        new("scale", "S", "gk mgk lc mlc", "GK's σ or LogCauchy's γ. By default set from the noise."),
        new(
            "blend",
            "L",
            "mgk mlc median local",
            "The filter's share against the mean, from 0 to 1. Default: 2/(2+π) for mgk and mlc."
        ),
    ];
}
