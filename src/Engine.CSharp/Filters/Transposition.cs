using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;

namespace NlmToolkit.Engine;

/// <summary>
/// Applies Wᵀ by the same search as W. With the symmetric kernel matrix K, the trust C and the row sums D,
/// W = D⁻¹·K·C, and so Wᵀ = C·K·D⁻¹. Mirrored candidates become real pixels of a padded image, which is then folded
/// back.
/// </summary>
internal sealed class Transposition
{
    private readonly SearchPlan plan;
    private readonly SearchImages padded;
    private readonly PlanarImage totals;
    private readonly PlanarImage? trust;
    private readonly int margin;

    public Transposition(SearchPlan plan, SearchImages images, RunOptions run)
    {
        // A search for totals alone keeps the kernel's own amplitude, and the others take it as 1.
        this.plan = plan = plan with { Parts = [plan.Parts[0] with { Amplitude = 1 }] };
        totals = PlanarImage.Uninitialized(images.Values.Page.Width, images.Values.Page.Height, 1);
        Search.Run(
            plan with
            {
                TotalsOnly = true,
            },
            images with
            {
                Values = images.Values.Page.Channel(0),
            },
            totals,
            run.Silent()
        );
        trust = plan.Metric.HasTrust ? images.Side : null;
        margin = plan.Candidates == Candidates.Inside ? 0 : (plan.Search / 2) + plan.Reach(plan.Parts[0].Patch);
        padded = images with
        {
            Guide = Borders.Padded(images.Guide.Page, margin),
            Side = images.Side is null ? null : Borders.Padded(images.Side, margin),
            Factors = images.Factors is null ? null : (Slab)Borders.Padded(images.Factors.Page, margin),
        };
    }

    public PlanarImage Apply(PlanarImage image, RunOptions run)
    {
        var values = new PlanarImage(image.Width + (2 * margin), image.Height + (2 * margin), image.Channels);
        for (int row = 0; row < image.Height * image.Channels; row++)
        {
            // The search multiplies each value by its trust.
            var (channel, y) = Math.DivRem(row, image.Height);
            Span<float> from = image.Row(y, channel),
                sums = totals.Row(y),
                to = values.Row(y + margin, channel)[margin..];
            for (int x = 0; x < from.Length; x++)
                to[x] = IsEmpty(sums[x]) ? 0 : from[x] / (trust is null ? sums[x] : sums[x] * trust[x, y]);
        }

        var spread = values.Blank();
        Search.Run(plan with { SumsOnly = true }, padded with { Values = values }, spread, run);
        var result = Borders.Folded(spread, margin);
        foreach (var (plane, given) in result.Planes.Zip(image.Planes))
        {
            float[] sums = totals.Planes[0];
            for (int i = 0; i < image.Area; i++)
                plane[i] = (plane[i] * (trust?.Planes[0][i] ?? 1)) + (IsEmpty(sums[i]) ? given[i] : 0);
        }

        return result;
    }

    /// <summary>A pixel without any weight keeps its own value.</summary>
    private static bool IsEmpty(float total) => !(total > 1e-30f);
}
