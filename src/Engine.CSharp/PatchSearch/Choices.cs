namespace NlmToolkit.Engine;

/// <summary>The weight that a pixel gives itself.</summary>
public enum CenterWeight
{
    /// <summary>k(0), as for any identical patch.</summary>
    Self,

    /// <summary>The largest weight of any other pixel. It smooths rare patches more.</summary>
    Max,

    /// <summary>None. A pixel with no match stays as it is.</summary>
    Zero,
}

/// <summary>Whether a candidate may lie beyond the image's border. Patches are mirrored there either way.</summary>
public enum Candidates
{
    /// <summary>It may, and is then the pixel that it mirrors. Every pixel has a whole window.</summary>
    Mirrored,

    /// <summary>It may not. The matrix of the weights is then symmetric.</summary>
    Inside,
}

/// <summary>What a matching patch restores.</summary>
public enum Aggregation
{
    /// <summary>Its centre pixel, as in the papers.</summary>
    Pixel,

    /// <summary>All of itself. It leaves less noise along edges, and takes about twice as long.</summary>
    Patch,
}

/// <summary>A factor on each weight that falls towards the edge of the search window.</summary>
public enum Taper
{
    /// <summary>None: the window is a box.</summary>
    None,

    /// <summary>
    /// 1 − |d|/(r + 1) along each axis, for the offset d and the search's radius r. Unlike a box, it is positive
    /// definite.
    /// </summary>
    Hat,
}

/// <summary>How the weights K come to sum to 1. D holds the sums of their rows.</summary>
public enum Normalization
{
    /// <summary>D⁻¹·K: each pixel's weighted mean.</summary>
    Rows,

    /// <summary>
    /// D^-½·K·D^-½ over its largest row sum, with the diagonal raised until each row sums to 1. It is symmetric and
    /// doubly stochastic. Candidates then lie inside.
    /// </summary>
    Symmetric,
}
