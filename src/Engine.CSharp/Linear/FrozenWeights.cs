using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.PatchSearch;

namespace NlmToolkit.Engine.Linear;

/// <summary>
/// The weights that a search found in some pages, as an operator. Mirrored candidates become real pixels of a padded
/// image, so that the kernel's matrix K is symmetric either way. With the row sums D, the usual form is D⁻¹K.
/// </summary>
internal sealed class FrozenWeights
{
    /// <summary>A pixel with less weight than this has none, and keeps its own value.</summary>
    private const float LeastTotal = 1e-30f;

    private readonly SearchPlan plan;
    private readonly SearchImages[] images;
    private readonly StoredWeights? stored;
    private readonly int margin;

    /// <summary>
    /// For each page, the factors on the rows and on the columns of K, and what is added to the diagonal.
    /// </summary>
    private readonly PlanarImage[] rows,
        columns,
        diagonal;

    /// <param name="plan">A search of one part, without trust.</param>
    /// <param name="found">The guide and the factors of all the pages.</param>
    /// <param name="stores">Whether the weights are stored, if they fit.</param>
    /// <param name="run">How the work is run.</param>
    public FrozenWeights(SearchPlan plan, SearchImages found, bool stores, RunOptions run)
    {
        margin = plan.Candidates == Candidates.Inside ? 0 : (plan.Search / 2) + plan.Reach(plan.Parts[0].Patch);
        this.plan = plan with
        {
            Parts = [plan.Parts[0] with { Amplitude = 1 }],
            Candidates = Candidates.Inside,
            SumsOnly = true,
        };
        PlanarImage[] guides = Padded(found.Guide.Pages);
        PlanarImage[]? factors = found.Factors is null ? null : Padded(found.Factors.Pages);
        images =
        [
            .. guides.Select(
                (_, z) =>
                    new SearchImages(new(guides, z), new(guides, z))
                    {
                        Side = found.Side is null ? null : Borders.Padded(found.Side, margin),
                        Factors = factors is null ? null : new(factors, Math.Min(z, factors.Length - 1)),
                    }
            ),
        ];
        if (stores && StoredWeights.Suit(this.plan, guides[0], guides.Length))
            stored = new(this.plan, images, run);

        var ones = Array.ConvertAll(found.Guide.Pages, page => new PlanarImage(page.Width, page.Height) + 1);
        var totals = Times(ones, run.Silent());
        rows = Array.ConvertAll(totals, page => page.Map(total => total > LeastTotal ? 1 / total : 0));
        columns = ones;
        diagonal = Array.ConvertAll(totals, page => page.Map(total => total > LeastTotal ? 0 : 1));
        if (plan.Normalization != Normalization.Symmetric)
            return;

        // D^-½·K·D^-½, over its largest row sum, with the diagonal raised until each row sums to 1.
        var roots = Array.ConvertAll(rows, page => page.Map(MathF.Sqrt));
        PlanarImage[] sums = Scaled(Times(roots, run.Silent()), roots);
        double largest = Math.Max(sums.Max(page => Extent.Of(page).High), LeastTotal);
        rows = columns = Array.ConvertAll(roots, page => page / Math.Sqrt(largest));
        diagonal = Array.ConvertAll(sums, page => 1 - (page / largest));
    }

    public PlanarImage Apply(PlanarImage image, RunOptions run) =>
        ByPlane(image, planes => Scaled(Times(Products(planes, columns), run), rows));

    public PlanarImage ApplyTransposed(PlanarImage image, RunOptions run) => ByPlane(image, planes =>
        {
            var padded = Array.ConvertAll(images, page => new PlanarImage(
                page.Guide.Page.Width,
                page.Guide.Page.Height
            ));
            foreach (var (plane, target) in Products(planes, rows).Zip(padded))
                plane.CopyBlock(0, 0, plane.Width, plane.Height, target, margin, margin);
            return Scaled(Array.ConvertAll(PaddedTimes(padded, run), page => Borders.Folded(page, margin)), columns);
        });

    /// <summary>
    /// Turns the weights of a tile of a lone page, a plane for each offset, into the entries of its matrix.
    /// </summary>
    public void Normalize(PlanarImage weights, Scheduling.Tile tile)
    {
        var line = new float[tile.Width];
        for (int row = 0; row < weights.Channels * tile.Height; row++)
        {
            var (plane, y) = Math.DivRem(row, tile.Height);
            var (dy, dx) = Math.DivRem(plane, plan.Search);
            Borders.Read(columns[0], 0, tile.X + dx - (plan.Search / 2), tile.Y + y + dy - (plan.Search / 2), line);
            Simd.Spans.Multiply(weights.Row(y, plane), line);
            Simd.Spans.Multiply(weights.Row(y, plane), rows[0].Row(tile.Y + y)[tile.X..]);
        }

        Simd.Spans.Add(weights.Plane(weights.Channels / 2), tile.Of(diagonal[0]).Plane(0));
    }

    private static PlanarImage[] Products(PlanarImage[] pages, PlanarImage[] factors) =>
        [.. pages.Zip(factors, (page, factor) => page * factor)];

    /// <summary>The same in place.</summary>
    private static PlanarImage[] Scaled(PlanarImage[] pages, PlanarImage[] factors)
    {
        foreach (var (page, factor) in pages.Zip(factors))
            Simd.Spans.Multiply(page.Plane(0), factor.Plane(0));
        return pages;
    }

    private PlanarImage[] Padded(PlanarImage[] pages) => Array.ConvertAll(pages, page => Borders.Padded(page, margin));

    /// <summary>
    /// An operand has the channels of each page in turn. Takes each channel of all the pages together.
    /// </summary>
    private PlanarImage ByPlane(PlanarImage image, Func<PlanarImage[], PlanarImage[]> product)
    {
        Require.SameSize(rows[0], LinearOperator.Finite(image, "The operand of frozen weights"), "operand");
        var (channels, rest) = Math.DivRem(image.Channels, images.Length);
        if (rest > 0)
            throw new ArgumentException(
                $"The weights are of {images.Length} pages, but the operand has {image.Channels} channels."
            );
        var results = new float[image.Channels][];
        for (int channel = 0; channel < channels; channel++)
        {
            PlanarImage[] planes = [.. images.Select((_, z) => image.Channel((z * channels) + channel))];
            foreach (var (z, page) in product(planes).Index())
            {
                Simd.Spans.AddProducts(page.Plane(0), planes[z].Plane(0), diagonal[z].Plane(0));
                results[(z * channels) + channel] = page.Planes[0];
            }
        }

        return new PlanarImage(image.Width, image.Height, results).Like(image);
    }

    private PlanarImage[] Times(PlanarImage[] planes, RunOptions run) =>
        margin == 0
            ? PaddedTimes(planes, run)
            : Array.ConvertAll(PaddedTimes(Padded(planes), run), page =>
                page.Crop(margin, margin, planes[0].Width, planes[0].Height)
            );

    private PlanarImage[] PaddedTimes(PlanarImage[] planes, RunOptions run)
    {
        if (stored is not null)
            return stored.Times(planes, run);
        var result = Array.ConvertAll(planes, plane => plane.Blank());
        for (int z = 0; z < planes.Length; z++)
            Search.Run(plan, images[z] with { Values = new(planes, z) }, result[z], run.Part(z, planes.Length));
        return result;
    }
}
