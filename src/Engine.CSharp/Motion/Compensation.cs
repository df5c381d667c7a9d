using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Motion;

/// <summary>Moves an image along a motion, block by block, with Lanczos's filter of six taps.</summary>
internal sealed unsafe class Compensation(PlanarImage image, MotionField motion, PlanarImage moved, RunOptions run)
    : IVectorJob
{
    private const int Block = MotionField.Block,
        Lobes = 3,
        Taps = 2 * Lobes,
        Side = Block + Taps - 1;

    /// <summary>A shift is rounded to one part in so many of a pixel.</summary>
    private const int Phases = 32;

    private static readonly float[][] Filters = [.. Enumerable.Range(0, Phases).Select(FilterFor)];

    /// <summary>Fills another image, so that it lies over the frame whose motion this is.</summary>
    public static void Run(PlanarImage image, MotionField motion, PlanarImage moved, RunOptions run) =>
        new Compensation(image, motion, moved, run).RunWidest();

    void IVectorJob.Run<T>() => Scheduler.For(motion.Shifts.Length / motion.Across, run.Silent(), row =>
        {
            for (int channel = 0; channel < image.Channels; channel++)
                MoveRow<T>(row, channel);
        });

    private static float[] FilterFor(int phase)
    {
        static double Sinc(double x) => x == 0 ? 1 : double.SinPi(x) / (Math.PI * x);
        double[] taps =
        [
            .. Enumerable
                .Range(1 - Lobes, Taps)
                .Select(k => k - ((double)phase / Phases))
                .Select(x => Sinc(x) * Sinc(x / Lobes)),
        ];
        return Array.ConvertAll(taps, tap => (float)(tap / taps.Sum()));
    }

    /// <summary>The first pixel that the filter reads, and that filter.</summary>
    private static (int Start, float[] Filter) Split(float place)
    {
        int parts = (int)MathF.Round(place * Phases),
            phase = parts & (Phases - 1);
        return (((parts - phase) / Phases) + 1 - Lobes, Filters[phase]);
    }

    [MethodImpl(Jit.Hot)]
    private void MoveRow<T>(int row, int channel)
        where T : unmanaged, IVector<T>
    {
        float* mirrored = stackalloc float[Side * Side],
            between = stackalloc float[Side * Block],
            block = stackalloc float[Block * Block];
        int top = row * Block,
            rows = Math.Min(Block, image.Height - top);
        nint width = image.Width;
        fixed (
            float* source = image.Plane(channel),
                target = moved.Row(top, channel)
        )
        {
            for (int left = 0; left < width; left += Block)
            {
                // Meanwhile the next row of blocks is fetched, in the order in which it lies in memory.
                Cache.Fetch(source + ((top + Side) * width) + (left * Block), Block * Block);
                Cache.Fetch(target + (Block * width) + (left * Block), Block * Block);
                var shift = motion.Shifts[(row * motion.Across) + (left / Block)];
                var ((x, across), (y, down)) = (Split(left + shift.X), Split(top + shift.Y));
                bool isInside = Math.Min(x, y) >= 0 && x + Side <= width && y + Side <= image.Height;
                for (int line = 0; line < Side && !isInside; line++)
                    Borders.Read(image, channel, x, y + line, new(mirrored + (line * Side), Side));
                Filter<T>(
                    isInside ? source + (y * width) + x : mirrored,
                    isInside ? width : Side,
                    1,
                    across,
                    between,
                    Block,
                    Side
                );
                bool isWhole = left + Block <= width;
                Filter<T>(between, Block, Block, down, isWhole ? target + left : block, isWhole ? width : Block, rows);
                for (int line = 0; line < rows && !isWhole; line++)
                    new Span<float>(block + (line * Block), (int)width - left).CopyTo(
                        moved.Row(top + line, channel)[left..]
                    );
            }
        }
    }

    /// <summary>Filters so many rows of a block. The taps lie a step apart.</summary>
    [MethodImpl(Jit.Inline)]
    private static void Filter<T>(
        float* source,
        nint stride,
        nint step,
        float[] taps,
        float* target,
        nint targetStride,
        int rows
    )
        where T : unmanaged, IVector<T>
    {
        T a = T.All(taps[0]),
            b = T.All(taps[1]),
            c = T.All(taps[2]),
            d = T.All(taps[3]),
            e = T.All(taps[4]),
            f = T.All(taps[5]);
        for (int row = 0; row < rows; row++, source += stride, target += targetStride)
        {
            for (nint x = 0; x < Block; x += T.Lanes)
            {
                float* at = source + x;
                T even = T.AddProduct(
                        T.AddProduct(a * T.Load(at), c, T.Load(at + (2 * step))),
                        e,
                        T.Load(at + (4 * step))
                    ),
                    odd = T.AddProduct(
                        T.AddProduct(b * T.Load(at + step), d, T.Load(at + (3 * step))),
                        f,
                        T.Load(at + (5 * step))
                    );
                T.Store(target + x, even + odd);
            }
        }
    }
}
