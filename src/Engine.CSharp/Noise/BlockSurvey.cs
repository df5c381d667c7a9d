using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// What noise estimation needs of one 16×16 block: its means, and the mean products of the channels' cosine
/// coefficients in three octaves. Each octave is split in two halves, like the squares of a chessboard. Noise is
/// independent between them, so one half can judge how flat the block is, and the other measure it without bias.
/// </summary>
/// <param name="Means">The mean of each channel.</param>
/// <param name="Products">See <see cref="Index"/>.</param>
/// <param name="Tails">
/// The mean square of the block's Laplacian over its squared mean size: π/2 for Gaussian noise.
/// </param>
internal sealed record Block(double[] Means, double[] Products, double Tails)
{
    /// <summary>Octave 0 is the finest.</summary>
    public const int Octaves = 3;

    public static int Index(int half, int octave, int a, int b, int channels) =>
        (((((half * Octaves) + octave) * channels) + a) * channels) + b;

    /// <summary>The mean squared coefficient of a weighted sum of the channels.</summary>
    public double Power(int half, int octave, ReadOnlySpan<double> shares)
    {
        double power = 0;
        for (int a = 0, i = Index(half, octave, 0, 0, shares.Length); a < shares.Length; a++)
        {
            for (int b = 0; b < shares.Length; b++)
                power += shares[a] * shares[b] * Products[i++];
        }

        return power;
    }
}

/// <summary>Measures blocks spread evenly over a grey or colour image.</summary>
internal sealed unsafe class BlockSurvey(PlanarImage image, RunOptions run) : IVectorJob
{
    public const int Side = 16;
    private const int Area = Side * Side,
        MostBlocks = 6000;
    private Block?[] blocks = [];
    private int paintedDetail;

    /// <summary>
    /// The blocks that can show noise, or none in a drawing, where most of those with any detail are painted.
    /// </summary>
    public static List<Block> Of(PlanarImage image, RunOptions run)
    {
        var survey = new BlockSurvey(image, run);
        survey.RunWidest();
        List<Block> usable = [.. survey.blocks.OfType<Block>()];
        return 2 * usable.Count >= survey.paintedDetail ? usable : [];
    }

    void IVectorJob.Run<T>()
    {
        int step = Math.Max(5, (int)Math.Ceiling(Math.Sqrt((double)image.Area / MostBlocks)) | 1);
        int across = ((image.Width - Side) / step) + 1,
            down = ((image.Height - Side) / step) + 1;
        var cosines = new float[Area];
        for (int i = 0; i < Area; i++)
            cosines[i] = (float)(
                Math.Sqrt((i % Side == 0 ? 1.0 : 2) / Side) * Math.Cos(Math.PI * ((i / Side) + 0.5) * (i % Side) / Side)
            );

        blocks = new Block?[across * down];
        Scheduler.For(down, run, scratch => row =>
            {
                float* basis = scratch.Take<float>(Area),
                    work = scratch.Take<float>((image.Channels + 1) * Area);
                cosines.CopyTo(new Span<float>(basis, Area));
                for (int column = 0; column < across; column++)
                    blocks[(row * across) + column] = Measure<T>(column * step, row * step, basis, work);
            });
    }

    /// <summary>
    /// A border, a burnt-out sky or a caption has runs of equal samples, and shows less noise than there is.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private static bool IsPainted(float* samples, int channels)
    {
        int repeats = 0,
            flatLines = 0;
        for (int line = 0; line < Side; line++)
        {
            int inRow = 0,
                inColumn = 0;
            for (float* plane = samples; plane < samples + (channels * Area); plane += Area)
            {
                for (int i = 1; i < Side; i++)
                {
                    inRow += plane[(line * Side) + i] == plane[(line * Side) + i - 1] ? 1 : 0;
                    inColumn += plane[(i * Side) + line] == plane[((i - 1) * Side) + line] ? 1 : 0;
                }
            }

            repeats += inRow + inColumn;
            flatLines += inRow == channels * (Side - 1) || inColumn == channels * (Side - 1) ? 1 : 0;
        }

        return flatLines > 0 || repeats > 1.2 * channels * Side * (Side - 1);
    }

    [MethodImpl(Jit.Hot)]
    private static double Tails(float* samples, int channels)
    {
        const int Inner = Side - 2;
        double sizes = 0,
            squares = 0;
        for (int i = 0; i < Inner * Inner; i++)
        {
            double bend = 0;
            for (
                float* at = samples + (((i / Inner) + 1) * Side) + (i % Inner) + 1;
                at < samples + (channels * Area);
                at += Area
            )
                bend += (4.0 * *at) - at[-1] - at[1] - at[-Side] - at[Side];
            (sizes, squares) = (sizes + Math.Abs(bend), squares + (bend * bend));
        }

        return sizes > 0 ? Inner * Inner * squares / (sizes * sizes) : Math.PI / 2;
    }

    [MethodImpl(Jit.Hot)]
    private static double[] Products(float* spectra, double[] scales)
    {
        int channels = scales.Length;
        var products = new double[2 * Block.Octaves * channels * channels];
        for (int a = 0; a < channels; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                for (int octave = 0, end = Side; octave < Block.Octaves; octave++, end /= 2)
                {
                    for (int half = 0; half < 2; half++)
                    {
                        float sum = 0;
                        for (int u = 0; u < end; u++)
                        {
                            for (int v = (u < end / 2 ? end / 2 : 0) + ((u + half) & 1); v < end; v += 2)
                                sum += spectra[(a * Area) + (u * Side) + v] * spectra[(b * Area) + (u * Side) + v];
                        }

                        products[Block.Index(half, octave, a, b, channels)] = products[
                            Block.Index(half, octave, b, a, channels)
                        ] = sum * scales[a] * scales[b] / (3 * end * end / 8);
                    }
                }
            }
        }

        return products;
    }

    [MethodImpl(Jit.Hot)]
    private Block? Measure<T>(int x, int y, float* basis, float* spectra)
        where T : unmanaged, IVector<T>
    {
        int channels = image.Channels;
        for (int row = 0; row < channels * Side; row++)
            image.Row(y + (row % Side), row / Side).Slice(x, Side).CopyTo(new(spectra + (row * Side), Side));
        if (!Gaps.AllFinite(new(spectra, channels * Area)))
            return null;
        if (IsPainted(spectra, channels))
        {
            if (new Span<float>(spectra, Area).ContainsAnyExcept(*spectra))
                Interlocked.Increment(ref paintedDetail);
            return null;
        }

        double tails = Tails(spectra, channels);
        double[] means = new double[channels],
            scales = new double[channels];
        for (int channel = 0; channel < channels; channel++)
        {
            // In units of the block's own range, so that squares stay within a float's.
            float* plane = spectra + (channel * Area),
                half = spectra + (channels * Area);
            var extent = Extent.Empty.With(new Span<float>(plane, Area));
            scales[channel] = Math.Clamp(extent.Range, 1e-36, 1e38);
            Spans.Scale(new(plane, Area), (float)(1 / scales[channel]), -extent.Low, limit: 8);
            Matrices<T>.MultiplyTransposed<No>(plane, basis, half, Side, Side, Side);
            Matrices<T>.MultiplyTransposed<No>(half, basis, plane, Side, Side, Side);
            means[channel] = extent.Low + (plane[0] / Side * scales[channel]);
        }

        return new(means, Products(spectra, scales), tails);
    }
}
