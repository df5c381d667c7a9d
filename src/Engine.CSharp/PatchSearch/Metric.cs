using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>
/// A patch distance as the search sees it: the mean term is (x/Unit)^Order. Each distance derives from this, and brings
/// its own stages in a <see cref="Weigher{T}"/>. The search knows none of them by name.
/// </summary>
internal abstract class Metric(double unit, double order)
{
    public double Unit => unit;

    public double Order => order;

    /// <summary>
    /// If under 1, the first side plane is each pixel's trust: a factor on its weight, and at least this.
    /// </summary>
    public virtual double LeastTrust => 1;

    public bool HasTrust => LeastTrust < 1;

    /// <summary>Whether the terms may be scaled pixel by pixel.</summary>
    public virtual bool IsPlainSum => true;

    /// <summary>Whether patches and the search may span pages.</summary>
    public virtual bool TakesVolumes => IsPlainSum;

    /// <summary>Whether its side planes are worked out from the image with its gaps, and not from the guide.</summary>
    public virtual bool SeesGaps => false;

    /// <summary>Planes that the stages need beside the guide, worked out once for the whole image.</summary>
    public virtual PlanarImage? SidePlanes(PlanarImage guide, PatchShape patch, RunOptions run) => null;

    /// <summary>
    /// The metric for these very pages, and the guide to run it on. Most need no more than the pages.
    /// </summary>
    public virtual (Metric Metric, Slab Guide) FitTo(Slab guide, RunOptions run) => (this, guide);

    /// <summary>
    /// The kernel as a function of Unit·(the mean term)^(1/Order). For most distances, that is x itself.
    /// </summary>
    public virtual Kernels.Kernel Adapted(Kernels.Kernel kernel) => kernel;

    /// <summary>The stages, for one thread.</summary>
    public abstract Weigher<T> CreateWeigher<T>(SearchPlan plan, SearchPart part, TilePlanes<T> planes)
        where T : unmanaged, IVector<T>;
}
