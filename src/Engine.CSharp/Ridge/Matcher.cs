using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>How one channel of one page of a patch is compared.</summary>
internal readonly unsafe struct Sampling(float* Start, int Hop, float Gain)
{
    /// <summary>The sample for the place 0.</summary>
    public readonly float* Start = Start;

    /// <summary>The distance between samples.</summary>
    public readonly int Hop = Hop;

    /// <summary>A factor on the sum so far, once these samples are in.</summary>
    public readonly float Gain = Gain;
}

/// <summary>Finds the groups of one tile's references, row after row.</summary>
internal unsafe interface IMatcher
{
    /// <summary>Prepares a row of references. Rows must come in order, from 0.</summary>
    void StartRow(int row);

    /// <summary>Writes the places of the group, and returns their number. The reference is always among them.</summary>
    int Find(int column, int row, int* group);
}

/// <summary>
/// Finds each reference patch's nearest patches in the pilot. If the stride divides its side, a patch is a square of
/// cells, and neighbouring references share most of theirs, so distances are worked out once for each cell, a window
/// row in a few vectors.
/// </summary>
internal sealed unsafe class Matcher<T> : IMatcher
    where T : unmanaged, IVector<T>
{
    /// <summary>A key is a distance with its candidate's number in the low bits, so that no two are equal.</summary>
    private const int NumberBits = 0x3FFF;

    private readonly GroupPlan plan;
    private readonly GroupTile tile;

    /// <summary>The rows of the search window, on every page.</summary>
    private readonly (int Dz, int Dy)[] rows;

    private readonly Sampling[] planes;

    /// <summary>
    /// In a <i>ladder</i>, four vectors of candidates lie as many rows apart as binned samples do, and so share most of
    /// their loads. This is that distance, or 0 where the window has no room for it.
    /// </summary>
    private readonly int ladderHop;
    private readonly int[] fours;
    private readonly int side,
        width,
        cellsAcross,
        count,
        lastX,
        lastY;
    private readonly float* cells,
        keys,
        bias;
    private readonly int* numbers,
        places;
    private readonly Selection<T> selection;

    /// <summary>A patch's corner may lie as far as lastX and lastY in the image.</summary>
    public Matcher(GroupPlan plan, GroupTile tile, Sampling[] planes, int lastX, int lastY, Scratch scratch)
    {
        this.plan = plan;
        this.tile = tile;
        this.planes = planes;
        this.lastX = lastX;
        this.lastY = lastY;
        side = plan.Patch % plan.Stride == 0 ? plan.Patch / plan.Stride : 1;
        rows =
        [
            .. from dz in Enumerable.Range(tile.FirstPage, tile.LastPage - tile.FirstPage + 1)
            let radius = dz == 0 ? plan.Radius : plan.FarRadius
            from dy in Enumerable.Range(-radius, (2 * radius) + 1)
            select (dz, dy),
        ];
        width = Vectors.RoundUp((2 * plan.Radius) + 1, T.Lanes);
        count = width * rows.Length;
        int hop = planes[^1].Hop;
        bool hasRoom = tile.FirstPage == tile.LastPage && rows.Length >= 4 * hop;
        ladderHop = hop > 1 && plan.Patch / side == 4 * hop && hasRoom ? hop : 0;
        fours = Fours();
        cellsAcross = (tile.Tile.Width / plan.Stride) + side - 1;
        cells = scratch.Take<float>(side * cellsAcross * count);
        selection = new(count, plan.Group, scratch);
        keys = selection.Keys;
        bias = scratch.Take<float>(count);
        numbers = scratch.Take<int>(count);
        places = scratch.Take<int>(count);

        // Nearer patches are a little preferred, which also settles ties in a flat area.
        float nearness = 5e-4f * plan.Patch * plan.Patch * plan.PatchDepth;
        for (int row = 0, i = 0; i < count; row++)
        {
            var (dz, dy) = rows[row];
            for (int dx = -plan.Radius; dx < width - plan.Radius; dx++, i++)
            {
                numbers[i] = i;
                places[i] = (dz * tile.PageSize) + (dy * tile.Stride) + dx;
                bias[i] = dx > plan.Radius ? 1e35f : 1e-9f + (nearness * ((dx * dx) + (dy * dy) + (dz * dz)));
            }
        }
    }

    /// <summary>A cell that no two references share is measured only when its own is asked for.</summary>
    public void StartRow(int row)
    {
        if (side == 1)
            return;
        for (int cellRow = row == 0 ? 0 : row + side - 1; cellRow < row + side; cellRow++)
        {
            for (int column = 0; column < cellsAcross; column++)
                MeasureCell(tile.Place(column * plan.Stride, cellRow * plan.Stride), Cell(column, cellRow));
        }
    }

    [MethodImpl(Jit.Hot)]
    public int Find(int column, int row, int* group)
    {
        if (side == 1)
            MeasureCell(tile.Place(column * plan.Stride, row * plan.Stride), cells);
        MakeKeys(column, row);
        ExcludeOutside(tile.Tile.X + (column * plan.Stride), tile.Tile.Y + (row * plan.Stride));
        selection.Least(group);
        if (plan.IsSorted)
            new Span<int>(group, plan.Group).Sort();
        int origin = tile.Place(column * plan.Stride, row * plan.Stride);
        for (int i = 0; i < plan.Group; i++)
            group[i] = origin + places[group[i] & NumberBits];
        return plan.Group;
    }

    private float* Cell(int column, int row) =>
        side == 1 ? cells : cells + ((((row % side) * cellsAcross) + column) * count);

    /// <summary>
    /// The first candidates of the vectors, in the fours that are measured at once. The last of a run may repeat some
    /// of those before it.
    /// </summary>
    private int[] Fours()
    {
        int apart = ladderHop > 0 ? ladderHop * width : T.Lanes;
        var fours = new List<int>();
        for (int first = 0; first < apart; first += T.Lanes)
        {
            int vectors = (count - first + apart - 1) / apart;
            for (int i = 0; i < vectors; i += 4)
            {
                for (int rung = Math.Min(i, vectors - 4), end = rung + 4; rung < end; rung++)
                    fours.Add(first + (Math.Max(rung, 0) * apart));
            }
        }

        return [.. fours];
    }

    [MethodImpl(Jit.Hot)]
    private void MeasureCell(int origin, float* distances)
    {
        nint step = plan.Patch / side,
            stride = tile.Stride;
        for (ReadOnlySpan<int> four = fours; four.Length >= 4; four = four[4..])
        {
            nint a = places[four[0]],
                b = places[four[1]],
                c = places[four[2]],
                d = places[four[3]];
            var sums = Quad<T>.Of(0);
            foreach (var plane in planes)
            {
                nint hop = plane.Hop;
                float* line = plane.Start + origin;
                if (hop == ladderHop)
                    sums = AddLadder(sums, line, a, hop, hop * stride);
                for (nint y = 0; hop != ladderHop && y < step; y += hop, line += hop * stride)
                {
                    for (float* pixel = line; pixel < line + step; pixel += hop)
                    {
                        Quad<T> candidates = new(
                            T.Load(pixel + a),
                            T.Load(pixel + b),
                            T.Load(pixel + c),
                            T.Load(pixel + d)
                        );
                        sums = AddSquaredGaps(sums, candidates, *pixel);
                    }
                }

                sums *= T.All(plane.Gain);
            }

            T.Store(distances + four[0], sums.A);
            T.Store(distances + four[1], sums.B);
            T.Store(distances + four[2], sums.C);
            T.Store(distances + four[3], sums.D);
        }
    }

    /// <summary>
    /// Seven loads serve a column of four samples for four candidates. Two sets of sums do not wait for one another.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private static Quad<T> AddLadder(Quad<T> even, float* corner, nint first, nint hop, nint down)
    {
        Quad<T> odd = default;
        for (float* top = corner; top < corner + (4 * hop); top += hop)
        {
            var rungs = Quad<T>.Load(top + first, down);
            float* below = top + first + (4 * down);
            even = AddSquaredGaps(even, rungs, *top);
            rungs = new(rungs.B, rungs.C, rungs.D, T.Load(below));
            odd = AddSquaredGaps(odd, rungs, top[down]);
            rungs = new(rungs.B, rungs.C, rungs.D, T.Load(below + down));
            even = AddSquaredGaps(even, rungs, top[2 * down]);
            rungs = new(rungs.B, rungs.C, rungs.D, T.Load(below + (2 * down)));
            odd = AddSquaredGaps(odd, rungs, top[3 * down]);
        }

        return even + odd;
    }

    [MethodImpl(Jit.Inline)]
    private static Quad<T> AddSquaredGaps(Quad<T> sums, Quad<T> candidates, float sample)
    {
        var gaps = candidates - Quad<T>.Of(sample);
        return Quad<T>.AddProduct(sums, gaps, gaps);
    }

    [MethodImpl(Jit.Hot)]
    private void MakeKeys(int column, int row)
    {
        int parts = side * side;
        float** part = stackalloc float*[parts];
        for (int i = 0; i < parts; i++)
            part[i] = Cell(column + (i % side), row + (i / side));
        var distanceBits = T.AllBits(~NumberBits);
        for (nint i = 0; i < count; i += T.Lanes)
        {
            var sum = T.Load(bias + i);
            for (nint j = 0; j < parts; j++)
                sum += T.Load(part[j] + i);
            T.Store(keys + i, (sum & distanceBits) | T.Load((float*)numbers + i));
        }
    }

    /// <summary>A mirrored patch repeats the noise of a real one, and so adds nothing.</summary>
    private void ExcludeOutside(int x, int y)
    {
        int radius = plan.Radius;
        if (x >= radius && y >= radius && x + radius <= lastX && y + radius <= lastY)
            return;
        int before = Math.Max(0, radius - x),
            after = Math.Min(width, lastX - x + radius + 1);
        for (int row = 0; row < count / width; row++)
        {
            var line = new Span<float>(keys + (row * width), width);
            int at = y + rows[row].Dy;
            line[..(at < 0 || at > lastY ? width : before)].Fill(float.MaxValue);
            line[after..].Fill(float.MaxValue);
        }
    }
}
