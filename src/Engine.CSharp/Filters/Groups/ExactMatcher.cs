using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Groups;

/// <summary>
/// Finds each reference's nearest patches as the papers do: by their exact distances, among the patches that lie wholly
/// inside the image, with the last references moved back to its edges. Of equal ones the closer comes first. Unlike
/// <see cref="Matcher{T}"/> it shares no work between references, and so takes any stride, search and distance.
/// </summary>
internal sealed unsafe class ExactMatcher<T> : IMatcher
    where T : unmanaged, IVector<T>
{
    /// <summary>
    /// A key is a distance's bits, then the squared length of the offset, then the candidate's number.
    /// </summary>
    private const int NumberBits = 21,
        LengthBits = 12;

    /// <summary>A limit may be too high by so many units in its last place: under 1%.</summary>
    private const int Coarseness = 1 << 16;

    private const int MostRanked = 128;

    private readonly FunctionPlan plan;
    private readonly GroupTile tile;
    private readonly Sampling[] planes;

    /// <summary>The present reference's candidates: their places, and the sums of their squared differences.</summary>
    private readonly int* places;
    private readonly float* sums;

    /// <summary>
    /// For each vector of candidates, its first one's offset across, and the squares of its other two.
    /// </summary>
    private readonly (int Dx, int OtherSquares)* offsets;

    private readonly float* minima;
    private readonly ulong* keys;
    private readonly int bins;
    private readonly double[] own,
        other;

    public ExactMatcher(FunctionPlan plan, GroupTile tile, Sampling[] planes, Scratch scratch)
    {
        (this.plan, this.tile, this.planes) = (plan, tile, planes);
        int side = plan.Options.Search,
            most = Vectors.RoundUp(side, T.Lanes) * side * (tile.LastPage - tile.FirstPage + 1);
        bins = Vectors.RoundUp(2 * plan.Group, T.Lanes);
        places = scratch.Take<int>(most / T.Lanes);
        offsets = scratch.Take<(int, int)>(most / T.Lanes);
        sums = scratch.Take<float>(most);
        keys = scratch.Take<ulong>(most);
        minima = scratch.Take<float>(bins);
        own = new double[Samples];
        other = new double[Samples];
    }

    private int Samples => planes.Length * plan.Patch * plan.Patch;

    /// <summary>The distance of one of the last group's patches from its reference, in the image's units.</summary>
    public double Distance(int index) =>
        plan.Unit
        * Math.Sqrt(BitConverter.UInt32BitsToSingle((uint)(keys[index] >> (NumberBits + LengthBits))) / Samples);

    public void StartRow(int row) { }

    [MethodImpl(Jit.Hot)]
    public int Find(int column, int row, int* group)
    {
        var (last, radius) = (plan.LastCorner, plan.Options.Search / 2);
        int x = tile.Tile.X + (column * plan.Stride),
            y = tile.Tile.Y + (row * plan.Stride);
        if (x - plan.Stride >= last.X || y - plan.Stride >= last.Y)
            return 0;
        (x, y) = (Math.Min(x, last.X), Math.Min(y, last.Y));
        var window = new Tile(x - radius, y - radius, (2 * radius) + 1, (2 * radius) + 1).Within(
            new(0, 0, last.X + 1, last.Y + 1)
        );
        int reference = tile.Place(x - tile.Tile.X, y - tile.Tile.Y),
            width = Vectors.RoundUp(window.Width, T.Lanes),
            vectors = List(window, x, y);
        if (plan.Options.Distance is { } distance)
            MeasureBy(distance, reference, vectors, width, window.Width);
        else
            MeasureSquares(reference, vectors, width / T.Lanes, window.Height);
        for (int start = 0; start < vectors * T.Lanes; start += width)
            new Span<float>(sums + start + window.Width, width - window.Width).Fill(float.PositiveInfinity);

        int count = Math.Min(SortBelow(Limit(vectors), vectors), plan.Group);
        for (int i = 0; i < count; i++)
            group[i] = Place((int)(keys[i] & ((1 << NumberBits) - 1)));
        return count;
    }

    private int Place(int number) => places[number / T.Lanes] + (number % T.Lanes);

    /// <summary>Lists the place of each vector of candidates, and returns their number.</summary>
    [MethodImpl(Jit.Hot)]
    private int List(Tile window, int x, int y)
    {
        int count = 0,
            corner = tile.Place(window.X - tile.Tile.X, window.Y - tile.Tile.Y);
        for (int dz = tile.FirstPage; dz <= tile.LastPage; dz++)
        {
            for (int down = 0; down < window.Height; down++)
            {
                for (int across = 0; across < window.Width; across += T.Lanes)
                {
                    int dy = window.Y + down - y;
                    offsets[count] = (window.X + across - x, (dy * dy) + (dz * dz));
                    places[count++] = corner + (dz * tile.PageSize) + (down * tile.Stride) + across;
                }
            }
        }

        return count;
    }

    [MethodImpl(Jit.Hot)]
    private void MeasureSquares(int reference, int vectors, int across, int down)
    {
        for (int page = 0; page < vectors; page += across * down)
        {
            for (int row = 0; row < down; row += 4)
            {
                for (int vector = page + (row * across), end = vector + across; vector < end; vector++)
                {
                    var four = SquaredGaps(reference, places[vector]);
                    for (int i = 0; i < Math.Min(4, down - row); i++)
                        T.Store(sums + ((vector + (i * across)) * T.Lanes), ((T*)&four)[i]);
                }
            }
        }
    }

    /// <summary>For a vector of candidates and the three below it, which share most of their loads.</summary>
    [MethodImpl(Jit.Hot)]
    private Quad<T> SquaredGaps(int reference, int candidates)
    {
        nint side = plan.Patch,
            stride = tile.Stride;

        // Two sums take turns, so that neither waits for its last term.
        Quad<T> even = default,
            odd = default;
        foreach (var plane in planes)
        {
            for (nint x = 0; x < side; x++)
            {
                float* pixel = plane.Start + reference + x,
                    other = plane.Start + candidates + x;
                T first = T.Load(other),
                    second = T.Load(other + stride),
                    third = T.Load(other + (2 * stride));
                other += 3 * stride;
                for (nint y = 0; y < side; y++, pixel += stride, other += stride)
                {
                    var fourth = T.Load(other);
                    var gaps = new Quad<T>(first, second, third, fourth) - Quad<T>.Of(*pixel);
                    (even, odd) = (odd, Quad<T>.AddProduct(even, gaps, gaps));
                    (first, second, third) = (second, third, fourth);
                }
            }
        }

        return even + odd;
    }

    [MethodImpl(Jit.Hot)]
    private void MeasureBy(Func<double[], double[], double> distance, int reference, int vectors, int width, int used)
    {
        Read(reference, own);
        for (int number = 0; number < vectors * T.Lanes; number++)
        {
            sums[number] = 0;
            if (number % width >= used || Place(number) == reference)
                continue;
            Read(Place(number), other);
            double x = Distances.FunctionMetric.Checked(distance(own, other)) / plan.Unit;
            sums[number] = (float)(x * x * Samples);
        }
    }

    [MethodImpl(Jit.Hot)]
    private void Read(int place, double[] patch)
    {
        int at = 0;
        foreach (var plane in planes)
        {
            for (int y = 0; y < plan.Patch; y++)
            {
                for (int x = 0; x < plan.Patch; x++)
                    patch[at++] = plan.Unit * plane.Start[place + (y * tile.Stride) + x];
            }
        }
    }

    /// <summary>
    /// A sum that no member of the group exceeds. The candidates are dealt into twice as many bins as a group has
    /// members, and at least a group of them lie under the middle one of the bins' minima.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private float Limit(int vectors)
    {
        for (int bin = 0; bin < bins; bin += T.Lanes)
        {
            var least = T.All(float.MaxValue);
            for (int i = bin; i < vectors * T.Lanes; i += bins)
                least = T.Min(least, T.Load(sums + i));
            T.Store(minima + bin, least);
        }

        // Floats that are not negative have the order of their bits, so those are halved.
        int low = 0,
            high = BitConverter.SingleToInt32Bits(float.MaxValue);
        while (high - low > Coarseness)
        {
            int middle = low + ((high - low) / 2),
                below = 0;
            for (int bin = 0; bin < bins; bin += T.Lanes)
                below += BitOperations.PopCount(T.Bits(T.Less(T.Load(minima + bin), T.AllBits(middle))));
            int isEnough = (plan.Group - 1 - below) >> 31;
            (low, high) = (middle - (isEnough & (middle - low)), high - (isEnough & (high - middle)));
        }

        double cutoff = plan.Options.MaxDistance / plan.Unit;
        return (float)Math.Min(BitConverter.Int32BitsToSingle(high), cutoff * cutoff * Samples);
    }

    /// <summary>Sorts the keys of the candidates within a limit, and returns their number.</summary>
    [MethodImpl(Jit.Hot)]
    private int SortBelow(float limit, int vectors)
    {
        int count = 0;
        var above = T.All(MathF.BitIncrement(limit));
        for (int vector = 0; vector < vectors; vector++)
        {
            uint below = T.Bits(T.Less(T.Load(sums + (vector * T.Lanes)), above));
            for (; below != 0; below &= below - 1)
            {
                int lane = BitOperations.TrailingZeroCount(below),
                    number = (vector * T.Lanes) + lane,
                    dx = offsets[vector].Dx + lane,
                    length = Math.Min((dx * dx) + offsets[vector].OtherSquares, (1 << LengthBits) - 1);
                ulong bits = BitConverter.SingleToUInt32Bits(sums[number]);
                keys[count++] = (((bits << LengthBits) | (uint)length) << NumberBits) | (uint)number;
            }
        }

        if (count <= MostRanked)
            Rank(count);
        else
            new Span<ulong>(keys, count).Sort();
        return count;
    }

    /// <summary>Sorts a few keys by counting those below each, which has no branch to foresee.</summary>
    [MethodImpl(Jit.Hot)]
    private void Rank(int count)
    {
        ulong* unsorted = stackalloc ulong[MostRanked + Vector<ulong>.Count];
        new Span<ulong>(keys, count).CopyTo(new(unsorted, count));
        new Vector<ulong>(ulong.MaxValue).Store(unsorted + count);
        for (int i = 0; i < count; i++)
        {
            Vector<ulong> key = new(unsorted[i]),
                below = default;
            for (int j = 0; j < count; j += Vector<ulong>.Count)
                below -= Vector.LessThan(Vector.Load(unsorted + j), key);
            keys[Vector.Sum(below)] = unsorted[i];
        }
    }
}
