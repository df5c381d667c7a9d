using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.SmallMatrices;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Finds the part of what the components left that is of low rank in small blocks. That is whatever is
/// too small to have a component, and yet has a course of its own through the bands. Blocks overlap by half.
/// </summary>
/// <param name="series">What is left, which is mostly noise.</param>
/// <param name="levels">The noise level at each pixel of each page.</param>
/// <param name="redundancy">How many pixels tell as much as one, where the noise is correlated in space.</param>
/// <param name="run">How the work is run.</param>
internal sealed unsafe class LocalRank(Series series, PlanarImage[] levels, double redundancy, RunOptions run)
    : IVectorJob
{
    /// <summary>A block has about so many pixels, on at most so many pages.</summary>
    private const int Pixels = 144,
        MostPages = 4;

    /// <summary>
    /// A block counts by the variance that it found, times this, plus 1. So one that saw a thing whole prevails over
    /// those that saw too little of it. Beyond the second figure, more variance counts no more.
    /// </summary>
    private const double Emphasis = 100,
        MostVariance = 100;

    /// <summary>The largest singular value of pure noise scatters by about so much around its expected size.</summary>
    private const double Safety = 1.03;

    /// <summary>From so many times that size on, a value is clearly a signal's.</summary>
    private const double Clear = 1.2;

    /// <summary>What a block finds by chance is up to so many times the least variance that can be found.</summary>
    private const double Chance = 3;

    private readonly int width = series.Pages[0].Width,
        height = series.Pages[0].Height,
        depth = Math.Min(MostPages, series.Pages.Count);

    /// <summary>The weighted sums for the pages that blocks still reach. The last channel holds the weights.</summary>
    private readonly PlanarImage?[] sums = new PlanarImage?[series.Pages.Count];

    /// <summary>The first page of the blocks that are being worked on.</summary>
    private int front;

    private int Side => 2 * (int)Math.Round(Math.Sqrt((double)Pixels / depth) / 2);

    /// <summary>What is found on each page. Once a page has been given, that of the series is not read again.</summary>
    public IEnumerable<PlanarImage> Found()
    {
        int[] fronts = Starts(sums.Length, depth);
        for (int index = 0; index < fronts.Length; index++)
        {
            front = fronts[index];
            for (int z = front; z < front + depth; z++)
                sums[z] ??= new(width, height, series.Bands + 1);
            this.RunWidest();
            for (int z = front; z < (index + 1 < fronts.Length ? fronts[index + 1] : sums.Length); z++)
                yield return Finish(z);
            run.Progress?.Report((index + 1.0) / fronts.Length);
        }
    }

    /// <summary>Rows of blocks that lie three apart never overlap, so each sum is added up in one order.</summary>
    void IVectorJob.Run<T>()
    {
        const int Rounds = 3;
        var (tops, lefts) = (Starts(height, Side), Starts(width, Side));
        for (int round = 0; round < Rounds; round++)
            Scheduler.For(Tiling.Parts(Math.Max(tops.Length - round, 0), Rounds), run.Silent(), scratch => row =>
                {
                    var memory = new MatrixMemory<T>(scratch);
                    foreach (int left in lefts)
                        Estimate(
                            memory,
                            new Tile(left, tops[(row * Rounds) + round], Side, Side).Within(new(0, 0, width, height))
                        );
                });
    }

    /// <summary>Half a block apart, with the last moved back to the edge.</summary>
    private static int[] Starts(int length, int side)
    {
        int last = Math.Max(length - side, 0),
            step = (side + 1) / 2;
        return [.. Enumerable.Range(0, Tiling.Parts(last, step) + 1).Select(i => Math.Min(i * step, last))];
    }

    /// <summary>
    /// What a singular value keeps, in a matrix of white noise of level 1. Gavish and Donoho's shrinkage has the least
    /// error, but dims what it finds. So a clear one keeps the signal's own singular value, by the same law.
    /// </summary>
    private double Shrunk(double value, double pixels)
    {
        double bands = series.Bands * redundancy,
            excess = (value * value) - pixels - bands;
        double edge = Math.Sqrt(pixels) + Math.Sqrt(bands);
        if (value <= Safety * edge)
            return 0;
        double root = Math.Sqrt((excess * excess) - (4 * pixels * bands));
        return double.Lerp(root / value, Math.Sqrt((excess + root) / 2), Noise.Knots.Ramp(value / edge, Safety, Clear));
    }

    [MethodImpl(Jit.Hot)]
    private void Estimate(MatrixMemory memory, Tile area)
    {
        memory.Begin();
        var pixels = memory.Take<(int Page, int At, float Level)>(area.Width * area.Height * depth);
        int count = 0;
        for (int row = 0; row < area.Height * depth; row++)
        {
            var (dz, dy) = Math.DivRem(row, area.Height);
            for (int at = ((area.Y + dy) * width) + area.X, end = at + area.Width; at < end; at++)
            {
                if (series.Known[front + dz].Planes[0][at] > 0)
                    pixels[count++] = (front + dz, at, levels[front + dz].Planes[0][at]);
            }
        }

        if (count > 0)
            Estimate(memory, new ReadOnlySpan<(int, int, float)>(pixels, count));
        memory.End();
    }

    [MethodImpl(Jit.Hot)]
    private void Estimate(MatrixMemory memory, ReadOnlySpan<(int Page, int At, float Level)> pixels)
    {
        int count = pixels.Length;
        var block = memory.Zeros(count, series.Bands);
        for (int i = 0; i < count; i++)
        {
            var (page, at, level) = pixels[i];
            var (planes, scale) = (series.Pages[page].Planes, 1 / level);
            var row = block.Row(i);
            for (int band = 0; band < row.Length; band++)
                row[band] = scale * planes[band][at];
        }

        var found = block.ShrinkSingularValues(value => Shrunk(value, count));
        double energy = found.SumOfSquares();
        float weight = (float)(
            1
            + (
                Emphasis
                * Math.Clamp(
                    (energy / count) - (Chance * Math.Sqrt(series.Bands * redundancy / count)),
                    0,
                    MostVariance
                )
            )
        );
        for (int i = 0; i < count; i++)
        {
            var (page, at, level) = pixels[i];
            float[][] planes = sums[page]!.Planes;
            var row = found.Row(i);
            planes[^1][at] += weight;
            for (int band = 0; band < row.Length && energy > 0; band++)
                planes[band][at] += weight * level * row[band];
        }
    }

    private PlanarImage Finish(int z)
    {
        var found = sums[z]!;
        var shares = found.Channel(series.Bands).Map(weight => weight > 0 ? 1 / weight : 0);
        for (int band = 0; band < series.Bands; band++)
            Spans.Multiply(found.Plane(band), shares.Plane(0));
        sums[z] = null;
        return new(width, height, found.Planes[..^1]);
    }
}
