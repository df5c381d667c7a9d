using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>NaN and infinite samples. They are bridged before any filter runs, and put back after it.</summary>
internal static class Gaps
{
    /// <summary>
    /// The image itself if every sample is finite; otherwise a copy with the gaps bridged from their neighbours.
    /// </summary>
    public static PlanarImage Bridge(PlanarImage image)
    {
        PlanarImage? bridged = null;
        for (int channel = 0; channel < image.Channels; channel++)
        {
            if (AllFinite(image.Plane(channel)))
                continue;
            bridged ??= image.Clone();
            BridgeRims(image.Channel(channel), bridged.Channel(channel));
            BridgeInteriors(bridged.Channel(channel));
        }

        return bridged ?? image;
    }

    /// <summary>Puts the original's samples back into the result, wherever the valid image has a gap.</summary>
    public static void Restore(PlanarImage valid, PlanarImage original, PlanarImage result) =>
        Fill(valid, original, result);

    /// <summary>One channel that tells the pixels with a gap in any channel from the others.</summary>
    public static PlanarImage Marks(PlanarImage image, float known, float unknown)
    {
        var marks = PlanarImage.Uninitialized(image.Width, image.Height, 1);
        var target = marks.Plane(0);
        target.Fill(known);
        foreach (float[] plane in image.Planes)
        {
            for (int i = 0; i < target.Length; i++)
                target[i] = float.IsFinite(plane[i]) ? target[i] : unknown;
        }

        return marks;
    }

    /// <summary>Sets the result to zero at the original's gaps.</summary>
    public static void Clear(PlanarImage original, PlanarImage result) => Fill(original, null, result);

    private static void Fill(PlanarImage valid, PlanarImage? values, PlanarImage result)
    {
        for (int channel = 0; channel < valid.Channels; channel++)
        {
            Span<float> source = valid.Plane(channel),
                target = result.Plane(channel);
            if (AllFinite(source))
                continue;
            for (int i = 0; i < source.Length; i++)
            {
                if (!float.IsFinite(source[i]))
                    target[i] = values?.Planes[channel][i] ?? 0;
            }
        }
    }

    [MethodImpl(Jit.Hot)]
    public static bool AllFinite(ReadOnlySpan<float> samples)
    {
        // x − x is zero for every finite x, and NaN otherwise.
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(samples);
        var marks = Vector<float>.Zero;
        foreach (var vector in vectors)
            marks |= vector - vector;
        bool finite = marks == Vector<float>.Zero;
        foreach (float sample in samples[(vectors.Length * Vector<float>.Count)..])
            finite &= float.IsFinite(sample);
        return finite;
    }

    /// <summary>A gap that touches data takes the median of its finite neighbours.</summary>
    private static void BridgeRims(PlanarImage source, PlanarImage target)
    {
        Span<float> near = stackalloc float[9];
        for (int y = 0; y < source.Height; y++)
        {
            var row = target.Row(y);
            for (int x = 0; x < row.Length; x++)
            {
                if (float.IsFinite(row[x]))
                    continue;
                int count = 0;
                for (int k = 0; k < 9; k++)
                {
                    near[count] = source[
                        Borders.Mirror(x + (k % 3) - 1, source.Width),
                        Borders.Mirror(y + (k / 3) - 1, source.Height)
                    ];
                    count += float.IsFinite(near[count]) ? 1 : 0;
                }

                near[..count].Sort();
                row[x] = count > 0 ? near[count / 2] : float.NaN;
            }
        }
    }

    /// <summary>
    /// A wide gap is a border like any other, and mirrors the data beside it. Empty rows mirror other rows.
    /// </summary>
    private static void BridgeInteriors(PlanarImage plane)
    {
        var filled = new bool[plane.Height];
        for (int y = 0; y < plane.Height; y++)
        {
            float[] row = plane.Row(y).ToArray();
            filled[y] = MirrorInto(Array.ConvertAll(row, float.IsFinite), (x, from) => row[x] = row[from]);
            row.CopyTo(plane.Row(y));
        }

        if (!MirrorInto(filled, (y, from) => plane.Row(from).CopyTo(plane.Row(y))))
            plane.Plane(0).Clear();
    }

    /// <summary>Calls copy(gap, source) for each place that is not known. Returns false if none is known.</summary>
    private static bool MirrorInto(bool[] known, Action<int, int> copy)
    {
        if (Array.IndexOf(known, true) < 0)
            return false;
        for (int start = 0; (start = Array.IndexOf(known, false, start)) >= 0; )
        {
            int end = Array.IndexOf(known, true, start) is >= 0 and var next ? next : known.Length;
            int stop = Array.IndexOf(known, false, end) is >= 0 and var gap ? gap : known.Length;
            for (int i = start; i < end; i++)
            {
                bool fromBefore = start > 0 && (end == known.Length || i - start <= end - i);
                copy(i, fromBefore ? Borders.Mirror(i, start) : end + Borders.Mirror(i - end, stop - end));
            }

            start = end;
        }

        return true;
    }
}
