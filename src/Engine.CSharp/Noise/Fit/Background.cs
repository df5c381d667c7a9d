using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// An area that was set to one value after the noise was made, as in skull stripping. It is told from zero photons and
/// from clipped black by its edge: those fade out through stray samples close to their value, and this ends at once.
/// </summary>
internal static class Background
{
    /// <summary>So many rows are looked at, and a run of so many samples is solid.</summary>
    private const int Rows = 96,
        SolidRun = 4;

    /// <summary>The least share of the page in solid runs of the value.</summary>
    private const double LeastArea = 0.02;

    /// <summary>
    /// A ragged edge, as a threshold leaves it, lies more than so many steps of noise from the value.
    /// </summary>
    private const double LeastJump = 3;

    /// <summary>
    /// Zeros that lie so many steps from the data are holes, as in a depth map, however few they are.
    /// </summary>
    private const double HoleJump = 30;

    /// <summary>A copy with NaN in place of the background, or null if the image has none of this value.</summary>
    public static PlanarImage? Masked(PlanarImage image, float value)
    {
        if (!IsIn(image, value))
            return null;
        var masked = image.Clone();
        for (int i = 0; i < image.Area; i++)
        {
            bool isBackground = true;
            foreach (float[] plane in image.Planes)
                isBackground &= plane[i] == value;
            for (int channel = 0; isBackground && channel < image.Channels; channel++)
                masked.Planes[channel][i] = float.NaN;
        }

        return masked;
    }

    /// <summary>The value that most often fills a solid run, on a coarse grid; or null if none does.</summary>
    public static float? Likeliest(PlanarImage image)
    {
        var values = new List<float>();
        for (int y = 0; y < image.Height; y += Math.Max(image.Height / Rows, 1))
        {
            var row = image.Row(y, image.Channels / 2);
            for (int x = 0; x + SolidRun <= row.Length; x += Math.Max(row.Length / Rows, SolidRun))
            {
                if (float.IsFinite(row[x]) && !row.Slice(x, SolidRun).ContainsAnyExcept(row[x]))
                    values.Add(row[x]);
            }
        }

        return values.Count > 0 ? values.CountBy(value => value).MaxBy(each => each.Value).Key : null;
    }

    [MethodImpl(Jit.Hot)]
    private static bool IsIn(PlanarImage image, float value)
    {
        double samples = 0,
            solid = 0,
            data = 0,
            solidData = 0,
            cleanEdges = 0;
        List<float> jumps = [],
            steps = [];
        for (int y = 0; y < image.Height; y += Math.Max(image.Height / Rows, 1))
        {
            var row = image.Row(y, image.Channels / 2);
            samples += row.Length;
            for (int x = 0, last = 0; x < row.Length; x += last)
            {
                bool isData = row[x] != value;
                int length = RunLength(row[x..], value);
                if (x > 0)
                {
                    jumps.Add(Math.Abs(row[x] - row[x - 1]));
                    cleanEdges += Math.Min(length, last) >= SolidRun ? 1 : 0;
                }

                data += isData ? length : 0;
                if (length >= SolidRun && isData)
                    steps.Add(Math.Abs(row[x + (length / 2)] - row[x + (length / 2) - 1]));
                if (length >= SolidRun)
                    (isData ? ref solidData : ref solid) += length;
                last = length;
            }
        }

        if (data == samples || 2 * solidData <= data || steps.Count == 0)
            return false;

        // Between counts of a few photons most steps are zero. The others show how large one is.
        float step = steps.Where(each => each > 0).DefaultIfEmpty().UpperMedian();
        float jump = jumps.DefaultIfEmpty().UpperMedian();

        // A dead pixel has two edges to its one sample.
        return solid < LeastArea * samples
            ? value == 0 && samples - data > jumps.Count && jump > HoleJump * step
            : 2 * cleanEdges >= jumps.Count || jump > LeastJump * step;
    }

    /// <summary>How many samples from the first on are all the value, or all others.</summary>
    [MethodImpl(Jit.Inline)]
    private static int RunLength(ReadOnlySpan<float> samples, float value)
    {
        bool isValue = samples[0] == value;
        int length = 1;
        var (values, same) = (new Vector<float>(value), new Vector<int>(isValue ? -1 : 0));
        while (length + Vector<float>.Count <= samples.Length && Vector.Equals(new(samples[length..]), values) == same)
            length += Vector<float>.Count;
        while (length < samples.Length && samples[length] == value == isValue)
            length++;
        return length;
    }
}
