using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Arithmetic;

/// <summary>
/// Halves and doubles an image's size. The filter is a root raised cosine, so white noise stays white, at half its
/// level, and what is doubled again is the image's lower octaves. Tones stay as they are.
/// </summary>
internal static class Resampling
{
    /// <summary>The filter has twice so many taps, and rolls off over this share of its band on either side.</summary>
    private const int Reach = 6;
    private const double RollOff = 0.5;

    private static readonly float[] Taps = RootRaisedCosine();

    /// <summary>Every other tap, doubled: those that make an even pixel of the larger image, and an odd one.</summary>
    private static readonly float[][] Phases =
    [
        .. Enumerable.Range(0, 2).Select(odd => Taps.Where((_, k) => k % 2 == odd).Select(tap => 2 * tap).ToArray()),
    ];

    public static PlanarImage Shrunk(PlanarImage image, Workspace workspace, RunOptions run)
    {
        var half = workspace.Take((image.Width + 1) / 2, (image.Height + 1) / 2, image.Channels);
        Scheduler.Bands(image.Width, half.Height, run.Silent(), (first, end) => Shrink(image, half, first, end));
        return half;
    }

    /// <summary>Adds the doubled half, times a gain, to the image.</summary>
    public static void AddEnlarged(PlanarImage half, PlanarImage image, float gain, RunOptions run) =>
        AddEnlarged(half, image, image, gain, run);

    /// <summary>The same, with the sum in another image.</summary>
    public static void AddEnlarged(PlanarImage half, PlanarImage image, PlanarImage sum, float gain, RunOptions run) =>
        Scheduler.Bands(image.Width, image.Height, run.Silent(), (first, end) =>
            AddEnlarged(half, image, sum, gain, first, end)
        );

    /// <summary>The share of the power at a frequency, in cycles a pixel, that the half keeps along one axis.</summary>
    public static double PowerGain(double frequency) =>
        (1 + double.CosPi(Math.Clamp(((4 * Math.Abs(frequency)) - 1 + RollOff) / (2 * RollOff), 0, 1))) / 2;

    private static float[] RootRaisedCosine()
    {
        double[] taps =
        [
            .. Enumerable
                .Range(0, 2 * Reach)
                .Select(k => (k - Reach + 0.5) / 2)
                .Select(t =>
                    (double.SinPi(t * (1 - RollOff)) + (4 * RollOff * t * double.CosPi(t * (1 + RollOff))))
                    / (t * (1 - Math.Pow(4 * RollOff * t, 2)))
                ),
        ];
        double total = taps.Sum();
        return Array.ConvertAll(taps, tap => (float)(tap / total));
    }

    /// <summary>
    /// The filter has no middle tap, so an image is mirrored between two pixels, and repeats its edge.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private static int Reflect(int index, int length)
    {
        index = (index < 0 ? -1 - index : index) % (2 * length);
        return index < length ? index : (2 * length) - 1 - index;
    }

    /// <summary>Fills the margins of a line from the samples between them.</summary>
    private static void Pad(Span<float> line, int margin, int length)
    {
        for (int i = 0; i < margin; i++)
            line[i] = line[margin + Reflect(i - margin, length)];
        for (int i = margin + length; i < line.Length; i++)
            line[i] = line[margin + Reflect(i - margin, length)];
    }

    [MethodImpl(Jit.Hot)]
    private static void Shrink(PlanarImage image, PlanarImage half, int first, int end)
    {
        // A row is split into its even and its odd pixels, so that each tap reads neighbouring ones.
        int pairs = half.Width + Reach;
        float[] line = new float[2 * pairs],
            split = new float[2 * pairs];
        Span<int> rows = stackalloc int[Taps.Length],
            columns = stackalloc int[Taps.Length];
        for (int k = 0; k < Taps.Length; k++)
            columns[k] = (k % 2 * pairs) + (k / 2);
        for (int row = first * image.Channels; row < end * image.Channels; row++)
        {
            var (y, channel) = Math.DivRem(row, image.Channels);
            for (int k = 0; k < Taps.Length; k++)
                rows[k] = Reflect((2 * y) + k + 1 - Reach, image.Height) * image.Width;
            Spans.Convolve(line.AsSpan(Reach - 1, image.Width), image.Plane(channel), rows, Taps);
            Pad(line, Reach - 1, image.Width);
            Halving.Split(line, split.AsSpan(0, pairs), split.AsSpan(pairs));
            Spans.Convolve(half.Row(y, channel), split, columns, Taps);
        }
    }

    [MethodImpl(Jit.Hot)]
    private static void AddEnlarged(
        PlanarImage half,
        PlanarImage image,
        PlanarImage sum,
        float gain,
        int first,
        int end
    )
    {
        const int Margin = Reach / 2;
        float[] line = new float[half.Width + (2 * Margin) + 1],
            even = new float[half.Width],
            odd = new float[half.Width],
            joined = new float[2 * half.Width];
        Span<int> rows = stackalloc int[Reach],
            columns = stackalloc int[Reach];
        for (int k = 0; k < Reach; k++)
            columns[k] = k;
        for (int row = first * image.Channels; row < end * image.Channels; row++)
        {
            var (y, channel) = Math.DivRem(row, image.Channels);
            for (int k = 0; k < Reach; k++)
                rows[k] = Reflect(((y + 1) / 2) - Margin + k, half.Height) * half.Width;
            Spans.Convolve(line.AsSpan(Margin, half.Width), half.Plane(channel), rows, Phases[y % 2]);
            Pad(line, Margin, half.Width);
            Spans.Convolve(even, line, columns, Phases[0]);
            Spans.Convolve(odd, line.AsSpan(1), columns, Phases[1]);
            Halving.Join(even, odd, joined);
            Spans.Add(sum.Row(y, channel), image.Row(y, channel), joined, gain);
        }
    }
}
