using NlmToolkit.Engine.Linear;
using NlmToolkit.Kernels;

namespace NlmToolkit.Engine;

public sealed partial class NonLocalFilter
{
    private bool IsSymmetric => Options.Normalization == Normalization.Symmetric;

    /// <summary>
    /// The weights that this filter finds in an image, as an operator W on images of that size with any channels. They
    /// are stored in 16 bits if they fit into 1 GiB: that is one byte for each pixel and each offset of the search.
    /// Others, and those without the usual centre weight, are searched anew for each product.
    /// </summary>
    public LinearOperator Freeze(PlanarImage image, RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        if (plan.Metric.HasTrust && Weights(image, run) is var trusted)
            return new(trusted.Apply, trusted.ApplyTransposed);
        var (valid, finite) = Prepared(image, run);
        var (fitted, images) = Prepare(plan, new(finite) { Original = valid }, run);
        return OperatorOf(new(fitted, images, stores: true, run));
    }

    /// <summary>
    /// The same for a volume. The operator takes its pages as <see cref="PlanarImage.Stack"/> joins them.
    /// </summary>
    public LinearOperator FreezeVolume(Volume volume, RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        return OperatorOf(WeightsOf([.. volume.Read(page => Prepared(page, run))], volume, stores: true, run));
    }

    /// <summary>
    /// Whether the <see cref="Normalization.Symmetric"/> form of this filter is a "proximal map" for every image with
    /// so many channels in its guide, as the proofs of convergence ask. It is, if it has a "positive semidefinite
    /// kernel" and a "positive semidefinite window".
    /// </summary>
    public LawReport CheckProximal(int channels = 1)
    {
        string? obstacle = Options switch
        {
            { Center: not CenterWeight.Self } => "the centre must have its own weight",
            { SigmaMap: not null } => "a sigma map makes the distance no norm",
            _ => estimator.IsMean ? null : "an estimator other than the mean is not linear",
        };
        bool isEuclidean = Options.Distance == PatchDistance.L2 || Options.Distance == PatchDistance.Centered;
        int side = plan.Parts[0].Patch.Side,
            samples = mask?.Planes[0].Count(weight => weight > 0) ?? side * side;
        return Laws.CheckProximal(
            Kernel,
            isEuclidean ? 2 : (Options.Distance == PatchDistance.L1 ? 1 : double.NaN),
            samples * Require.Within(channels, 1, ushort.MaxValue, "the number of channels"),
            plan.Search / 2,
            (dx, dy) => plan.FactorAt(dx, dy, 0),
            obstacle
        );
    }

    private static LinearOperator OperatorOf(FrozenWeights weights) => new(weights.Apply, weights.ApplyTransposed);

    /// <summary>The largest row sum is that of the whole volume, so all of it is held.</summary>
    private PlanarImage[] Symmetrically(VolumePage[] pages, Volume volume, RunOptions run) =>
        pages.Length == 0
            ? []
            : WeightsOf(pages, volume, stores: false, run)
                .Apply(PlanarImage.Stack(Array.ConvertAll(pages, page => page.Finite)), run)
                .Pages(pages[0].Finite);

    private FrozenWeights WeightsOf(VolumePage[] pages, Volume volume, bool stores, RunOptions run)
    {
        if (volume.IsVideo)
            throw new NotSupportedException("A clip's weights follow its motion, and cannot be frozen or symmetric.");
        if (pages.Length == 0 || (guide is not null && volume.Guide is null))
            throw new ArgumentException("The volume needs pages, and a guide needs a page for each of them.");
        Images.Slab All(Func<VolumePage, PlanarImage> part) => new(Array.ConvertAll(pages, part.Invoke), 0);
        var (fitted, images) = Prepare(
            VolumePlan(volume),
            new(
                All(page => page.Finite),
                volume.Guide is null ? null : All(page => page.Guide!),
                volume.SigmaMap is null ? null : All(page => Images.SigmaMaps.Reciprocal(page.SigmaMap!))
            ),
            run
        );
        return new(fitted, images, stores, run);
    }
}
