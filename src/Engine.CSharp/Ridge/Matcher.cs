using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Ridge;

/// <summary>
/// Finds each reference patch's nearest patches in the pilot. A patch is a square of Step×Step cells, and neighbouring
/// references share most of theirs, so distances are worked out once for each cell, a window row in a few vectors.
/// </summary>
internal sealed unsafe class Matcher<T>
    where T : unmanaged, IVector<T>
{
    /// <summary>A key is a distance with its candidate's number in the low bits, so that no two are equal.</summary>
    private const int NumberBits = 0x3FFF;

    private readonly RidgePlan plan;
    private readonly RidgeTile tile;

    private readonly Sampling[] planes;
    private readonly int side,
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
    public Matcher(RidgePlan plan, RidgeTile tile, int channels, int lastX, int lastY, Scratch scratch)
    {
        this.plan = plan;
        this.tile = tile;
        planes = plan.IsQuick ? OfOutlines(tile, channels) : OfPixels(plan, tile, channels);
        this.lastX = lastX;
        this.lastY = lastY;
        side = plan.Patch / plan.Step;
        count = plan.WindowArea * tile.Pages;
        cellsAcross = (tile.Tile.Width / plan.Step) + side - 1;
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
            int dz = (row / ((2 * plan.Radius) + 1)) - tile.OwnPage,
                dy = (row % ((2 * plan.Radius) + 1)) - plan.Radius;
            for (int dx = -plan.Radius; dx < plan.WindowWidth - plan.Radius; dx++, i++)
            {
                numbers[i] = i;
                places[i] = (dz * tile.PageSize) + (dy * tile.Stride) + dx;
                bias[i] = dx > plan.Radius ? 1e35f : 1e-9f + (nearness * ((dx * dx) + (dy * dy) + (dz * dz)));
            }
        }
    }

    /// <summary>Prepares a row of references. Rows must come in order, from 0.</summary>
    public void StartRow(int row)
    {
        for (int cellRow = row == 0 ? 0 : row + side - 1; cellRow < row + side; cellRow++)
        {
            for (int column = 0; column < cellsAcross; column++)
                MeasureCell(tile.Place(column * plan.Step, cellRow * plan.Step), Cell(column, cellRow));
        }
    }

    /// <summary>Writes the places of the group. The reference is always among them.</summary>
    [MethodImpl(Jit.Hot)]
    public void Find(int column, int row, int* group)
    {
        MakeKeys(column, row);
        ExcludeOutside(tile.Tile.X + (column * plan.Step), tile.Tile.Y + (row * plan.Step));
        selection.Least(group);
        int origin = tile.Place(column * plan.Step, row * plan.Step);
        for (int i = 0; i < plan.Group; i++)
            group[i] = origin + places[group[i] & NumberBits];
    }

    private static Sampling[] OfPixels(RidgePlan plan, RidgeTile tile, int channels) =>
        [
            .. from channel in Enumerable.Range(0, channels)
            from dz in Enumerable.Range(-plan.PatchReach, plan.PatchDepth)
            select new Sampling((channel * tile.PilotChannelSize) + (dz * tile.PageSize), Hop: 1, Gain: 1),
        ];

    /// <summary>
    /// A pilot's differences of colour are smooth, so one block in four stands for all. They come first, and the last
    /// of them makes up for the rest.
    /// </summary>
    private static Sampling[] OfOutlines(RidgeTile tile, int channels) =>
        [
            .. Enumerable
                .Range(1, channels - 1)
                .Select(axis => new Sampling(
                    (axis * tile.PilotChannelSize) + tile.Stride + 1,
                    Hop: 4,
                    Gain: axis == channels - 1 ? 4 : 1
                )),
            new(Start: 0, Hop: 2, Gain: 1),
        ];

    private float* Cell(int column, int row) => cells + ((((row % side) * cellsAcross) + column) * count);

    [MethodImpl(Jit.Hot)]
    private void MeasureCell(int origin, float* distances)
    {
        nint step = plan.Step,
            stride = tile.Stride;
        float* corner = (plan.IsQuick ? tile.PilotBlocks : tile.Pilot) + origin;
        for (int i = 0; i < count; i += 4 * T.Lanes)
        {
            // Four vectors of candidates at once; past the last, the last is measured again.
            int last = count - T.Lanes,
                i1 = Math.Min(i + T.Lanes, last),
                i2 = Math.Min(i1 + T.Lanes, last),
                i3 = Math.Min(i2 + T.Lanes, last);
            nint a = places[i],
                b = places[i1],
                c = places[i2],
                d = places[i3];
            var sums = Quad<T>.Of(0);
            foreach (var (start, hop, gain) in planes)
            {
                float* line = corner + start;
                for (nint y = 0; y < step; y += hop, line += hop * stride)
                {
                    for (float* pixel = line; pixel < line + step; pixel += hop)
                    {
                        var gaps =
                            new Quad<T>(T.Load(pixel + a), T.Load(pixel + b), T.Load(pixel + c), T.Load(pixel + d))
                            - Quad<T>.Of(*pixel);
                        sums = Quad<T>.AddProduct(sums, gaps, gaps);
                    }
                }

                sums *= T.All(gain);
            }

            T.Store(distances + i, sums.A);
            T.Store(distances + i1, sums.B);
            T.Store(distances + i2, sums.C);
            T.Store(distances + i3, sums.D);
        }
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
        int radius = plan.Radius,
            width = plan.WindowWidth,
            height = (2 * radius) + 1;
        if (x >= radius && y >= radius && x + radius <= lastX && y + radius <= lastY)
            return;
        int before = Math.Max(0, radius - x),
            after = Math.Min(width, lastX - x + radius + 1);
        for (int row = 0; row < count / width; row++)
        {
            var line = new Span<float>(keys + (row * width), width);
            int at = y + (row % height) - radius;
            line[..(at < 0 || at > lastY ? width : before)].Fill(float.MaxValue);
            line[after..].Fill(float.MaxValue);
        }
    }

    /// <summary>How one channel of one page of a cell is read.</summary>
    /// <param name="Start">Its first sample, from the cell's corner on its middle page.</param>
    /// <param name="Hop">The distance between samples.</param>
    /// <param name="Gain">A factor on the sum so far, once these samples are in.</param>
    private readonly record struct Sampling(int Start, int Hop, float Gain);
}
