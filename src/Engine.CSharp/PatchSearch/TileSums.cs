using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>Σ w·y and Σ w for each pixel of a tile, and their quotient once every offset is in.</summary>
internal sealed unsafe class TileSums<T>(
    SearchPlan plan,
    TilePlanes<T> planes,
    bool centerIsSearched,
    TileResults results
) : IWeightSink<T>
    where T : unmanaged, IVector<T>
{
    private readonly Strip<T>[] sums = new Strip<T>[planes.Channels];
    private readonly bool trusted = plan.Metric.HasTrust,
        needsLargest = plan.Center == CenterWeight.Max;
    private readonly float ownWeight = centerIsSearched || plan.Center != CenterWeight.Self ? 0 : plan.SelfWeight;
    private Strip<T> totals,
        largest;
    private StripShape shape;

    public void StartTile(Scratch scratch, StripShape next)
    {
        shape = next;
        for (int channel = 0; channel < sums.Length; channel++)
            sums[channel] = Zeros(scratch);
        totals = Zeros(scratch);
        largest = needsLargest ? Zeros(scratch) : default;
    }

    /// <summary>Takes in the weights that join row y to the pixels at a run's offsets.</summary>
    [MethodImpl(Jit.Hot)]
    public void Add(Rows<T> weights, OffsetRun run, int y)
    {
        // What falls above the tile goes to a spare row after its last.
        int near = y >= 0 ? y : shape.Tile.Height;
        bool hasFar = run.BothWays && y + run.Dy < shape.Tile.Height;
        RowPair<T> Source(Strip<T> here, Strip<T> there) => new(here[y], there[y + run.Dy] + run.FirstDx);
        RowPair<T> Target(Strip<T> strip) => new(strip[near], hasFar ? strip[y + run.Dy] + run.FirstDx : null);

        for (int channel = 0; channel < sums.Length; channel++)
        {
            var values = Source(planes.Values(0, channel), planes.Values(run.Dz, channel));
            if (channel == 0 && !trusted)
                Accumulation<T>.Gather<SumFold<T>, Yes>(weights, values, Target(sums[0]), Target(totals));
            else
                Accumulation<T>.Gather<SumFold<T>, No>(weights, values, Target(sums[channel]), default);
        }

        if (trusted)
            Accumulation<T>.Gather<SumFold<T>, No>(
                weights,
                Source(planes.Trust, planes.Trust),
                Target(totals),
                default
            );

        if (needsLargest && !trusted)
            Accumulation<T>.Gather<MaxFold<T, No>, No>(weights, Source(largest, largest), Target(largest), default);
        else if (needsLargest)
            Accumulation<T>.Gather<MaxFold<T, Yes>, No>(
                weights,
                Source(planes.Trust, planes.Trust),
                Target(largest),
                default
            );
    }

    [MethodImpl(Jit.Hot)]
    public void Finish(Scratch scratch)
    {
        float* line = scratch.Take<float>(shape.Length * T.Lanes);
        T* own = scratch.Take<T>(shape.Length);
        var (result, place) = results.Open(shape.Tile);
        for (int y = 0; y < shape.Tile.Height; y++)
        {
            AddOwnWeights(y, own);
            for (int channel = 0; channel < result.Channels; channel++)
            {
                if (!plan.TotalsOnly)
                    Divide(y, channel, own);
                Strip<T>.Unload(
                    plan.TotalsOnly ? totals[y] : sums[channel][y],
                    shape,
                    line,
                    result.Row(place.Y + y, channel)[place.X..]
                );
            }
        }

        results.Close(shape.Tile, result);
    }

    [MethodImpl(Jit.Hot)]
    private void AddOwnWeights(int y, T* own)
    {
        T* total = totals[y];
        Accumulation<T>.FoldEnds<SumFold<T>>(total, shape.Length, shape.Search);
        if (needsLargest)
            Accumulation<T>.FoldEnds<MaxFold<T, No>>(largest[y], shape.Length, shape.Search);
        for (int k = 0; k < shape.Length; k++)
        {
            own[k] = needsLargest ? largest[y][k] : T.All(ownWeight);
            total[k] += trusted ? own[k] * planes.Trust[y][k] : own[k];
        }
    }

    /// <summary>
    /// A pixel without weight stays as it is. Rounding never takes a mean outside the range of its samples.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private void Divide(int y, int channel, T* own)
    {
        T* sum = sums[channel][y],
            total = totals[y],
            value = planes.Values(0, channel)[y];
        Accumulation<T>.FoldEnds<SumFold<T>>(sum, shape.Length, shape.Search);
        var (extent, pedestal, scale) = planes.Units(channel);
        T low = T.All(extent.Low),
            high = T.All(extent.High),
            zero = T.All(pedestal),
            unit = T.All(1 / scale);
        for (int k = 0; plan.SumsOnly && k < shape.Length; k++)
            sum[k] = T.AddProduct(zero * total[k], T.AddProduct(sum[k], own[k], value[k]), unit);
        for (int k = 0; !plan.SumsOnly && k < shape.Length; k++)
        {
            var mean = T.AddProduct(sum[k], own[k], value[k]) / total[k];
            var unchanged = trusted ? value[k] / planes.Trust[y][k] : value[k];
            sum[k] = T.Max(
                T.Min(T.AddProduct(zero, T.Choose(T.Less(T.All(0), total[k]), mean, unchanged), unit), high),
                low
            );
        }
    }

    private Strip<T> Zeros(Scratch scratch)
    {
        int stride = shape.Length + (2 * shape.Search) + 1;
        return new(scratch.TakeZeros<T>(stride * (shape.Tile.Height + 1)) + shape.Search, stride);
    }
}
