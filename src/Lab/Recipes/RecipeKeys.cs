namespace NlmToolkit.Lab.Recipes;

/// <summary>The settings of filters. Each <see cref="Method"/> says which of them it takes.</summary>
internal static class RecipeKeys
{
    public static IReadOnlyList<Setting> All { get; } =
    [
        new(
            "method",
            string.Join('|', Method.All),
            "The filter. By default auto; nlm with one kernel, multi-kernel with several, local with a measure."
        ),
        new("quality", "fast|balanced|best", "How much time blind denoising takes. Default: balanced."),
        new("sigma", "S", "The noise's standard deviation in the file's units, in place of the estimate."),
        new("noise", "auto|gaussian|poisson|rician|speckle", "The family of the noise. Default: auto, which finds it."),
        new("strength", "F", "A factor on the noise level: below 1 keeps grain, above 1 smooths more."),
        new("chroma-strength", "F", "A further factor for chroma (colour) noise."),
        new(
            "inner",
            "nlm|bm3d|wnnm",
            "With auto, a filter for white noise in place of the usual one. nlm takes --kernel."
        ),
        new(
            "kernel",
            "EXPR",
            "A kernel, such as 'tukey(2.2*sigma)'. Repeat it for multi-kernel. With auto, it drives the pilot.",
            Repeats: true
        ),
        new(
            "patch",
            "N",
            "The side of the patch, odd. Default: 7. Repeat it to give each kernel its own.",
            Repeats: true
        ),
        new("search", "N", "The side of the search window, odd. Default: 21 for nlm."),
        new("center", "self|max|zero", "The centre pixel's weight. Default: self."),
        new("candidates", "mirrored|inside", "Whether a candidate may lie beyond the border. Default: mirrored."),
        new("taper", "none|hat", "hat lets the weights fall to the edge of the search window. Default: none."),
        new(
            "normalize",
            "rows|symmetric",
            "symmetric makes the weights doubly stochastic, with candidates inside. Default: rows."
        ),
        new(
            "aggregate",
            "pixel|patch",
            "A match restores its centre, or its patch. Default: pixel; patch for multi-kernel."
        ),
        new(
            "distance",
            "EXPR",
            "The patch distance: l2 (default), l1, poisson, gamma, pair(FORMULA in a, b), any other measure, "
                + "centered, known, ssim, trusted(S)."
        ),
        new(
            "spatial",
            "KERNEL",
            "A factor on each weight, by the length of its offset in pixels, such as 'gaussian(3)'."
        ),
        new("estimator", "MEASURE", "What the weights minimise: l2 (default) is the mean, and l1 the median."),
        new("patch-weights", "WEIGHTS", "box (default), or gaussian(A) with A in pixels."),
        new("patch-depth", "N", "In a volume, the pages that a patch spans. Default: 3."),
        new("search-depth", "N", "In a volume, the pages that the search spans. Default: 5."),
        new("trust", "S", "The ROAD value at which a pixel loses trust. By default set from the noise."),
        new("steps", "N", "A model's steps, or the most that a local filter takes."),
        new("narrowing", "F", "A factor on a model's bandwidths after its first step."),
        new("p", "P", "The exponent on λ, above 1. Default: 2."),
        new("lambda", "closed|sure|local", "How the kernels are mixed; local does so pixel by pixel. Default: closed."),
        new("measure", "EXPR", "A measure whose filter to run, such as 'lp(1.5)'."),
        new("window", "N", "The side of a local filter's window, odd. Default: 3."),
        new("scale", "S", "GK's σ or LogCauchy's γ. By default set from the noise."),
        new("blend", "L", "The filter's share against the mean, from 0 to 1. Default: 2/(2+π) for mgk and mlc."),
    ];
}
