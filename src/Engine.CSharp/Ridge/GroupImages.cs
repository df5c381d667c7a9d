using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Ridge;

/// <summary>One page as groups see it.</summary>
/// <param name="Noisy">What is combined.</param>
/// <param name="Pilot">A first estimate, in which patches are matched.</param>
/// <param name="Estimates">Takes the estimates of the patches that lie on this page, if they are wanted.</param>
internal sealed record GroupPage(PlanarImage Noisy, PlanarImage Pilot, Aggregator? Estimates)
{
    /// <summary>What is combined is this share of Noisy, and for the rest the pilot.</summary>
    public float NoisyShare { get; init; } = 1;

    /// <summary>Further images of the same shape, whose patches the solver may ask for.</summary>
    public PlanarImage[] Others { get; init; } = [];

    /// <summary>How it lies over the page of the reference patches.</summary>
    public Warp Warp { get; init; } = Warp.None;
}

/// <summary>The page of the reference patches, with those around it.</summary>
/// <param name="Pages">Consecutive pages, which stop short only at an end of the volume.</param>
/// <param name="Center">The index of the references' page.</param>
internal sealed record GroupImages(GroupPage[] Pages, int Center)
{
    /// <summary>Samples are divided by this on the way in. The aggregators get the estimates in that unit.</summary>
    public double Unit { get; init; } = 1;

    /// <summary>The noise level on the references' page, in that unit.</summary>
    public float Sigma { get; init; } = 1;

    /// <summary>If set, the level at each pixel of that page, in place of Sigma.</summary>
    public PlanarImage? SigmaMap { get; init; }

    /// <summary>The corner of the first reference. Pages that differ in it hide one another's seams.</summary>
    public (int X, int Y) Origin { get; init; }

    /// <summary>If set, the references that lie elsewhere are left out.</summary>
    public Scheduling.Demand? Demand { get; init; }

    public GroupPage Page => Pages[Center];

    /// <summary>The page so far from the centre, mirrored at the ends of the volume.</summary>
    public GroupPage this[int dz] => Pages[Borders.Mirror(Center + dz, Pages.Length)];
}
