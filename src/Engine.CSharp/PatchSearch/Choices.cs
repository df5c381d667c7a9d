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

/// <summary>What a matching patch restores.</summary>
public enum Aggregation
{
    /// <summary>Its centre pixel, as in the papers.</summary>
    Pixel,

    /// <summary>All of itself. It leaves less noise along edges, and takes about twice as long.</summary>
    Patch,
}
