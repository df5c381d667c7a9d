using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Groups;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Ridge;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.SmallMatrices;

namespace NlmToolkit.Engine;

/// <summary>One patch of a group.</summary>
/// <param name="X">The column of its first pixel.</param>
/// <param name="Y">The row of its first pixel.</param>
/// <param name="Z">Its middle page, in a volume.</param>
/// <param name="Distance">From the reference: by default the root-mean-square difference.</param>
public readonly record struct PatchMatch(int X, int Y, int Z, double Distance);

/// <summary>
/// A reference patch and its nearest patches, from the reference to the least similar. Its matrices have a row for each
/// patch, which holds channel after channel, page after page, and row after row. It lasts until its function returns.
/// </summary>
public sealed unsafe class Group
{
    /// <summary>Weights within this and its reciprocal can be summed in floats.</summary>
    private const double LargestWeight = 1e25;

    private const int LargestSide = 1 << 13;

    private readonly FunctionPlan plan;
    private readonly GroupTile tile;
    private readonly MatrixMemory memory;
    private readonly GroupPatches patches;
    private readonly int[] places;

    /// <summary>For one page of a patch: the window in the tile's units, room for an estimate, and zeros.</summary>
    private readonly float* window,
        weighted,
        zeros;

    internal Group(FunctionPlan plan, GroupTile tile, MatrixMemory memory, Scratch scratch)
    {
        (this.plan, this.tile, this.memory) = (plan, tile, memory);
        patches = new(plan, tile, scratch);
        places = new int[plan.Group];
        window = scratch.TakeZeros<float>(plan.Length);
        weighted = scratch.TakeZeros<float>(plan.Length + MatrixMemory.Alignment);
        zeros = scratch.TakeZeros<float>(plan.Length + MatrixMemory.Alignment);
        for (int i = 0; i < Area; i++)
            window[i] = (float)((plan.Window?[i / plan.Patch] * plan.Window?[i % plan.Patch] ?? 1) / plan.Scale);
    }

    /// <summary>The number of patches. It is less than was asked for where too few are near enough.</summary>
    public int Count { get; private set; }

    /// <summary>The number of channels.</summary>
    public int Channels => tile.Channels;

    /// <summary>The patches of the image that is being filtered.</summary>
    public SmallMatrix Noisy => Collect(tile.Noisy);

    /// <summary>The same patches of the image in which they were matched.</summary>
    public SmallMatrix Pilot => Collect(tile.Pilot);

    internal Func<int, double>? DistanceOf { get; set; }

    private int Area => plan.Patch * plan.Patch;

    /// <summary>Where a patch lies, and how far it is from the reference.</summary>
    public PatchMatch this[int index]
    {
        get
        {
            RequireCurrent();
            var (x, y, dz) = tile.Locate(places[Require.Within(index, 0, Count - 1, "the patch's index")]);
            return new(x, y, plan.Page + dz, DistanceOf!(index));
        }
    }

    /// <summary>The same patches of one of <see cref="GroupOptions.Others"/>.</summary>
    public SmallMatrix Other(int index) =>
        (uint)index < (uint)plan.Others
            ? Collect(tile.Others + ((long)index * tile.Size))
            : throw new ArgumentException($"There is no further image {index}: the options give {plan.Others}.");

    /// <summary>
    /// One row, with the noise's variance in each coefficient of a patch, over σ². White noise has 1 in every
    /// coefficient of an orthonormal basis. See <see cref="GroupOptions.Noise"/>.
    /// </summary>
    public SmallMatrix NoiseVariances(Basis within)
    {
        RequireCurrent();
        float[] variances = plan.Noise.In(within, plan, Channels);
        var row = memory.Zeros(1, variances.Length);
        variances.CopyTo(row.Row(0));
        return row;
    }

    /// <summary>A new matrix, to fill.</summary>
    public SmallMatrix Zeros(int rows, int columns)
    {
        RequireCurrent();
        return memory.Zeros(
            Require.Within(rows, 1, LargestSide, "the number of rows"),
            Require.Within(columns, 1, LargestSide, "the number of columns")
        );
    }

    /// <summary>Adds estimates to the result, which is the weighted mean of all that overlap.</summary>
    /// <param name="estimates">A row for each patch, or for some of them; with all channels, or with some.</param>
    /// <param name="weight">How much they count, from 1e-25 to 1e25.</param>
    /// <param name="channel">The first channel that they hold.</param>
    /// <param name="first">The first patch that they hold.</param>
    [MethodImpl(Jit.Hot)]
    public void Add(SmallMatrix estimates, double weight = 1, int channel = 0, int first = 0)
    {
        RequireCurrent();
        if (first < 0 || channel < 0 || estimates.Rows > Count - first || estimates.Channels > Channels - channel)
            throw new ArgumentException(
                $"A {estimates.Rows}×{estimates.Columns} estimate from patch {first} and channel {channel} on does not "
                    + $"fit a group of {Count} patches with {Channels} channels."
            );
        RequireWeight(weight);
        if (!Gaps.AllFinite(estimates.All))
            throw new ArgumentException("A group's estimate must be finite.");
        for (int row = 0; row < estimates.Rows; row++)
            AddPatch(estimates.Row(row), (float)weight, channel, first + row);
    }

    internal static void RequireWeight(double weight) =>
        Require.Within(
            Require.Positive(weight, "an estimate's weight"),
            1 / LargestWeight,
            LargestWeight,
            "an estimate's weight, of which only the ratios count,"
        );

    [MethodImpl(Jit.Hot)]
    internal void AddPatch(ReadOnlySpan<float> estimate, float weight, int channel, int index)
    {
        var patch = new Span<float>(weighted, Area);
        for (int page = channel * plan.PatchDepth; !estimate.IsEmpty; page++, estimate = estimate[Area..])
        {
            estimate[..Area].CopyTo(patch);
            Spans.Multiply(new(weighted, plan.Length), new(window, plan.Length));
            int place = places[index] + Offset(page);
            tile.Weights[place] += weight;
            patches.Add(weighted, zeros, weight, tile.Sums + place);
        }
    }

    /// <summary>Hands this to the function, as the group of these places.</summary>
    internal void Estimate(ReadOnlySpan<int> group)
    {
        group.CopyTo(places);
        Count = group.Length;
        memory.Begin();
        try
        {
            plan.Estimate(this);
        }
        finally
        {
            memory.End();
            Count = 0;
        }
    }

    /// <summary>From a patch's place to one of its pages, counted through the channels.</summary>
    [MethodImpl(Jit.Inline)]
    private int Offset(int page) =>
        plan.PatchReach == 0
            ? page * tile.ChannelSize
            : (page / plan.PatchDepth * tile.ChannelSize)
                + (((page % plan.PatchDepth) - plan.PatchReach) * tile.PageSize);

    [MethodImpl(Jit.Hot)]
    private SmallMatrix Collect(float* image)
    {
        RequireCurrent();
        int pages = Channels * plan.PatchDepth;
        var matrix = memory.Unset(Count, pages * Area);
        float* row = matrix.Entries;

        // Each copy runs over into what is written next, and the last into the padding.
        for (int i = 0; i < Count; i++, row += matrix.Stride)
        {
            for (int page = 0; page < pages; page++)
                patches.Collect(image + Offset(page), places.AsSpan(i, 1), row + (page * Area));
            for (int spilt = 0; spilt < MatrixMemory.Alignment; spilt += Float8.Lanes)
                Float8.Store(row + matrix.Columns + spilt, default);
        }

        Spans.Scale(matrix.All, (float)plan.Scale);
        return matrix;
    }

    private void RequireCurrent()
    {
        if (Count == 0)
            throw new InvalidOperationException("A group lasts only until its function returns.");
        memory.RequireOwnThread();
    }
}
