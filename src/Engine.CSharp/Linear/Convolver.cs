using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Linear;

/// <summary>
/// Convolution in the image's own domain. Each slice of the PSF runs by its taps that are not zero, or as a sum of
/// separable terms from its singular values, whichever takes fewer products.
/// </summary>
internal sealed class Convolver
{
    /// <summary>A singular value under this share of the PSF's largest sample is lost in a float's rounding.</summary>
    private const double Negligible = 1e-6;

    /// <summary>A pass over a row costs as much as so many further taps.</summary>
    private const int PassCost = 4;

    private readonly Slice[] slices;

    /// <summary>No tap lies further from the centre.</summary>
    private readonly int margin;

    public Convolver(PlanarImage psf)
    {
        double least = Negligible * Extent.Of(LinearOperator.Finite(psf, "A PSF")).Magnitude;
        margin = Math.Max(psf.Width, psf.Height) / 2;
        slices =
        [
            .. Enumerable.Range(0, psf.Channels).Select(z => Slice.Of(psf.Channel(z), z - (psf.Channels / 2), least)),
        ];
    }

    public PlanarImage Apply(PlanarImage image, RunOptions run) =>
        Sums(Borders.Padded(image, margin), -1, run, (z, dz) => [Borders.Mirror(z - dz, image.Channels)]);

    /// <summary>Spreads each sample into the margin too, and folds that back.</summary>
    public PlanarImage ApplyTransposed(PlanarImage image, RunOptions run)
    {
        var padded = new PlanarImage(image.Width + (4 * margin), image.Height + (4 * margin), image.Channels);
        image.CopyBlock(0, 0, image.Width, image.Height, padded, 2 * margin, 2 * margin);
        int[] Sources(int z, int dz) =>
            [.. Enumerable.Range(0, image.Channels).Where(other => Borders.Mirror(other - dz, image.Channels) == z)];
        return Borders.Folded(Sums(padded, 1, run, Sources), margin);
    }

    /// <summary>
    /// The image less its margin, as the sum of each tap times the sample that lies its offset away, in one direction.
    /// A function gives the channels that a slice of the PSF takes into a channel.
    /// </summary>
    private PlanarImage Sums(PlanarImage padded, int direction, RunOptions run, Func<int, int, int[]> sources)
    {
        var result = new PlanarImage(padded.Width - (2 * margin), padded.Height - (2 * margin), padded.Channels);
        int[] Starts(Taps taps, int middle) =>
            Array.ConvertAll(taps.Offsets, at => middle + (direction * ((at.Y * padded.Width) + at.X)));
        int top = margin * padded.Width;
        var passes = Array.ConvertAll(slices, slice =>
            Array.ConvertAll(slice.Terms, term =>
                (
                    term.First,
                    Down: Starts(term.First, term.Second is null ? top + margin : top),
                    term.Second,
                    Across: term.Second is null ? [] : Starts(term.Second, margin)
                )
            )
        );
        int[][][] channels =
        [
            .. Enumerable
                .Range(0, result.Channels)
                .Select(z => Array.ConvertAll(slices, slice => sources(z, slice.Dz))),
        ];
        int bands = Tiling.Parts(result.Height, 16);
        Scheduler.For(bands * result.Channels, run, item =>
        {
            var (z, band) = Math.DivRem(item, bands);
            float[] columns = new float[padded.Width],
                row = new float[result.Width];
            foreach (
                var (terms, from) in passes
                    .Zip(channels[z])
                    .SelectMany(each => each.Second, (each, from) => (each.First, from))
            )
            {
                for (int y = band * result.Height / bands; y < (band + 1) * result.Height / bands; y++)
                {
                    foreach (var (first, down, second, across) in terms)
                    {
                        Spans.Convolve(
                            second is null ? row : columns,
                            padded.Plane(from)[(y * padded.Width)..],
                            down,
                            first.Weights
                        );
                        if (second is not null)
                            Spans.Convolve(row, columns, across, second.Weights);
                        Spans.Add(result.Row(y, z), row);
                    }
                }
            }
        });
        return result;
    }

    /// <summary>Weights, and their offsets from the centre.</summary>
    private sealed record Taps((int X, int Y)[] Offsets, float[] Weights)
    {
        public static Taps Of(Matrix<double> weights)
        {
            var found = weights.EnumerateIndexed().Where(each => each.Item3 != 0).OrderBy(each => each.Item1).ToArray();
            return new(
                Array.ConvertAll(found, each =>
                    (each.Item2 - (weights.ColumnCount / 2), each.Item1 - (weights.RowCount / 2))
                ),
                Array.ConvertAll(found, each => (float)each.Item3)
            );
        }
    }

    /// <summary>A term is any taps alone, or those of a column and then those of a row.</summary>
    private sealed record Slice(int Dz, (Taps First, Taps? Second)[] Terms)
    {
        public static Slice Of(PlanarImage plane, int dz, double least)
        {
            var matrix = CreateMatrix.Dense<double>(plane.Height, plane.Width, (y, x) => plane[x, y]);
            var (whole, svd) = (Taps.Of(matrix), matrix.Svd());
            int rank = svd.S.Count(value => value > least);
            (Taps, Taps?) Term(int k) =>
                (Taps.Of(svd.S[k] * svd.U.Column(k).ToColumnMatrix()), Taps.Of(svd.VT.Row(k).ToRowMatrix()));
            return rank * (plane.Width + plane.Height + PassCost) < whole.Weights.Length || rank == 0
                ? new(dz, [.. Enumerable.Range(0, rank).Select(Term)])
                : new(dz, [(whole, null)]);
        }
    }
}
