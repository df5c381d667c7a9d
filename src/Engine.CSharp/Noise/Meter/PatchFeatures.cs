using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// What the meter sees of one patch by itself: its power by band, how heavy its tails are, and how many of its samples
/// repeat. All is relative to its roughness. tools/meter.py has the same list, in the same order.
/// </summary>
internal sealed unsafe class PatchFeatures<T>
    where T : unmanaged, IVector<T>
{
    private const int Side = Patch.Side,
        Area = Patch.Area,
        Rings = 6,
        Slants = 3,
        Octaves = 3;

    /// <summary>Amplitudes under this share of the roughness are not told apart.</summary>
    private const double Faint = 0.01;

    private readonly float* cosines,
        plain,
        axes,
        spectra,
        work;
    private readonly List<double> found = [];

    public PatchFeatures(Scratch scratch)
    {
        cosines = scratch.Take<float>(Area);
        plain = scratch.Take<float>(3 * Area);
        axes = scratch.Take<float>(3 * Area);
        spectra = scratch.Take<float>(3 * Area);
        work = scratch.Take<float>(Area);
        for (int i = 0; i < Area; i++)
            cosines[i] = (float)Spectrum.Cosine(i % Side, i / Side, Side);
    }

    /// <summary>The last patch's brightness, over its roughness.</summary>
    public float* Brightness => axes;

    /// <summary>The list is reused by the next call.</summary>
    public List<double> Of(Patch patch, double roughness)
    {
        found.Clear();
        Normalize(patch, roughness);
        float* green = plain + (patch.Channels / 2 * Area);
        AddBands();
        for (int channel = 0; channel < 3; channel++)
            AddAmplitude(Math.Sqrt(MeanSquareStep(plain + (channel % patch.Channels * Area))));

        var bend = Bend(axes, Side, 1);
        AddSizes(bend);
        AddSizes(WideBend());
        AddSizes(Bend(axes + (2 * Area), Side, 1));
        AddGaps(green);
        AddQuarters(bend);
        var samples = new Span<float>(green, Area);
        var extent = Images.Extent.Empty.With(samples);
        AddAmplitude(-extent.Low);
        AddAmplitude(extent.High);

        AddCoherence(axis: 1);
        AddCoherence(axis: 2);
        AddSkew(bend);
        AddSkew(samples);
        AddRepeats(patch.Plane(patch.Channels / 2));
        return found;
    }

    /// <summary>Four times each inner sample, less the four that are a step away.</summary>
    private static float[] Bend(float* plane, int side, int step)
    {
        int inner = side - (2 * step);
        var bend = new float[inner * inner];
        for (int y = 0; y < inner; y++)
        {
            float* at = plane + ((y + step) * Side) + step;
            for (int x = 0; x < inner; x++, at++)
                bend[(y * inner) + x] = (4 * *at) - at[-step] - at[step] - at[-step * Side] - at[step * Side];
        }

        return bend;
    }

    private static double MeanSquareStep(float* plane)
    {
        float sum = 0;
        for (int i = 1; i < Area; i++)
            sum += i % Side > 0 ? (plane[i] - plane[i - 1]) * (plane[i] - plane[i - 1]) : 0;
        return sum / (Side * (Side - 1));
    }

    private void Normalize(Patch patch, double roughness)
    {
        for (int i = 0; i < patch.Samples.Length; i++)
            plain[i] = (float)((patch.Samples[i] - patch.Means[i / Area]) / roughness);
        new Span<float>(axes, 3 * Area).Clear();
        new Span<float>(spectra, 3 * Area).Clear();
        for (int axis = 0; axis < patch.Channels; axis++)
        {
            float* turned = axes + (axis * Area);
            for (int channel = 0; channel < patch.Channels; channel++)
                Spans.Add(
                    new(turned, Area),
                    new(plain + (channel * Area), Area),
                    (float)Opponent.Share(axis, channel, patch.Channels)
                );
            Matrices<T>.MultiplyTransposed<No>(turned, cosines, work, Side, Side, Side);
            Matrices<T>.MultiplyTransposed<No>(work, cosines, spectra + (axis * Area), Side, Side, Side);
        }
    }

    private void AddAmplitude(double amplitude) => found.Add(Math.Log(amplitude + Faint));

    /// <summary>Brightness by ring and slant, and then each difference of colour by ring.</summary>
    private void AddBands()
    {
        ReadOnlySpan<int> ringOf = [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5];
        Span<float> powers = stackalloc float[(Slants + 2) * Rings];
        Span<int> counts = stackalloc int[powers.Length];
        powers.Clear();
        counts.Clear();
        for (int i = 1; i < Area; i++)
        {
            var (u, v) = Math.DivRem(i, Side);
            int ring = ringOf[Math.Max(u, v)];
            int slant = (u, v) switch
            {
                _ when 2 * u < v => 0,
                _ when 2 * v < u => 1,
                _ => 2,
            };
            for (int axis = 0; axis < 3; axis++)
            {
                int band = axis == 0 ? (ring * Slants) + slant : ((Slants + axis - 1) * Rings) + ring;
                powers[band] += spectra[(axis * Area) + i] * spectra[(axis * Area) + i];
                counts[band]++;
            }
        }

        for (int band = 0; band < powers.Length; band++)
            AddAmplitude(Math.Sqrt(powers[band] / counts[band]));
    }

    /// <summary>Power means of order 1/2, 1, 2 and ∞, which differ the more the heavier the tails are.</summary>
    private void AddSizes(ReadOnlySpan<float> response)
    {
        float roots = 0,
            sizes = 0,
            squares = 0,
            largest = 0;
        foreach (float value in response)
        {
            float size = Math.Abs(value);
            roots += MathF.Sqrt(size);
            sizes += size;
            squares += size * size;
            largest = float.MaxNative(largest, size);
        }

        AddAmplitude(Math.Pow(roots / response.Length, 2));
        AddAmplitude(sizes / response.Length);
        AddAmplitude(Math.Sqrt(squares / response.Length));
        AddAmplitude(largest);
    }

    /// <summary>The bend of the brightness at half the resolution.</summary>
    private float[] WideBend()
    {
        for (int i = 0; i < Area - Side - 1; i++)
            work[i] = (axes[i] + axes[i + 1] + axes[i + Side] + axes[i + Side + 1]) / 2;
        return Bend(work, Side - 1, 2);
    }

    /// <summary>
    /// The least difference from a neighbour, which only an impulse makes large; then that to the left, and up.
    /// </summary>
    private void AddGaps(float* plane)
    {
        const int Inner = Side - 2;
        Span<float> least = stackalloc float[Inner * Inner];
        Span<float> left = stackalloc float[Inner * Inner];
        Span<float> up = stackalloc float[Inner * Inner];
        for (int i = 0; i < least.Length; i++)
        {
            float* at = plane + (((i / Inner) + 1) * Side) + (i % Inner) + 1;
            left[i] = Math.Abs(*at - at[-1]);
            up[i] = Math.Abs(*at - at[-Side]);
            float others = float.MinNative(Math.Abs(*at - at[1]), Math.Abs(*at - at[Side]));
            least[i] = float.MinNative(float.MinNative(left[i], up[i]), others);
        }

        AddSizes(least);
        AddSizes(left);
        AddSizes(up);
    }

    /// <summary>The calmest and the roughest quarter. Noise is alike in all four.</summary>
    private void AddQuarters(float[] bend)
    {
        const int Half = (Side - 2) / 2;
        var powers = new float[4];
        for (int i = 0; i < bend.Length; i++)
            powers[(i / (2 * Half * Half) * 2) + (i / Half % 2)] += bend[i] * bend[i] / (Half * Half);
        AddAmplitude(Math.Sqrt(powers.Min()));
        AddAmplitude(Math.Sqrt(powers.Max()));
    }

    /// <summary>In each octave, how far a difference of colour follows the brightness, as it does in texture.</summary>
    private void AddCoherence(int axis)
    {
        for (int octave = 0, end = Side; octave < Octaves; octave++, end /= 2)
        {
            double luma = 0,
                chroma = 0,
                shared = 0,
                count = 3 * end * end / 4;
            for (int u = 0; u < end; u++)
            {
                for (int i = (u * Side) + (u < end / 2 ? end / 2 : 0); i < (u * Side) + end; i++)
                {
                    luma += spectra[i] * spectra[i];
                    chroma += spectra[(axis * Area) + i] * spectra[(axis * Area) + i];
                    shared += spectra[i] * spectra[(axis * Area) + i];
                }
            }

            found.Add(shared * shared / ((luma * chroma) + (count * count * Math.Pow(Faint, 4))));
        }
    }

    private void AddSkew(ReadOnlySpan<float> values)
    {
        double squares = 0,
            cubes = 0;
        foreach (double value in values)
        {
            squares += value * value;
            cubes += value * value * value;
        }

        found.Add(Math.Tanh(cubes / values.Length / Math.Pow((squares / values.Length) + (Faint * Faint), 1.5)));
    }

    /// <summary>Rounding and painting make neighbours equal, and clipping piles samples on an end.</summary>
    private void AddRepeats(ReadOnlySpan<float> plane)
    {
        var extent = Images.Extent.Empty.With(plane);
        double across = 0,
            down = 0,
            lows = 0,
            highs = 0;
        for (int i = 0; i < Area; i++)
        {
            across += i % Side > 0 && plane[i] == plane[i - 1] ? 1 : 0;
            down += i >= Side && plane[i] == plane[i - Side] ? 1 : 0;
            lows += plane[i] == extent.Low ? 1 : 0;
            highs += plane[i] == extent.High ? 1 : 0;
        }

        found.Add(across / (Area - Side));
        found.Add(down / (Area - Side));
        found.Add(Math.Sqrt(lows / Area));
        found.Add(Math.Sqrt(highs / Area));
    }
}
