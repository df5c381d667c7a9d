namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Bends one layer's tones by the integral of one over the noise's curve, and divides by its field, so that the noise
/// is even. A pixel's tone is the mean of its channels, and their differences from that are only scaled.
/// </summary>
internal sealed class EvenTones
{
    /// <summary>
    /// The integral takes so many steps for each doubling of the distance from the origin, up to so many.
    /// </summary>
    private const int StepsPerOctave = 32,
        Doublings = 32;

    private readonly NoiseModel noise;
    private readonly double[] tones = new double[StepsPerOctave * Doublings],
        bent = new double[StepsPerOctave * Doublings];
    private readonly double middle;

    public EvenTones(NoiseModel noise)
    {
        this.noise = noise;
        double unit = (noise.Range.Span > 0 ? noise.Range.Span : 1) / StepsPerOctave;

        // The curve is level below the origin, so the first piece goes on as a line.
        for (int i = 0; i < tones.Length; i++)
        {
            tones[i] = noise.Range.Origin + (unit * (Math.Pow(2, (i - 1.0) / StepsPerOctave) - 1));
            bent[i] = i == 0 ? 0 : bent[i - 1] + ((tones[i] - tones[i - 1]) / Curve((tones[i] + tones[i - 1]) / 2));
        }

        middle = Along(tones, bent, noise.Range.Middle);
    }

    /// <summary>Works in place, as <see cref="Inverse"/> does.</summary>
    public void Forward(PlanarImage image, LevelMap levels) =>
        Change(image, levels, (tone, field) =>
            (noise.Range.Middle + ((Along(tones, bent, tone) - middle) / field), 1 / (field * Curve(tone)))
        );

    /// <summary>Noise lowers the mean of the bent tones by half its variance times the slope of the curve.</summary>
    public void Inverse(PlanarImage image, LevelMap levels)
    {
        double deviation = noise.Sigma * Math.Sqrt(noise.Spectra[0].Variance / image.Channels);
        Change(image, levels, (even, field) =>
        {
            double value = middle + ((even - noise.Range.Middle) * field),
                sigma = deviation * field;

            // The mean of the tones one σ to either side has that very term, and needs no derivative.
            double tone = (Along(bent, tones, value - sigma) + Along(bent, tones, value + sigma)) / 2;
            return (tone, field * Curve(tone));
        });
    }

    /// <summary>Straight pieces through rising points, of which the first and the last go on.</summary>
    private static double Along(double[] from, double[] to, double value)
    {
        int found = Array.BinarySearch(from, value),
            i = Math.Clamp(found < 0 ? ~found - 1 : found, 0, from.Length - 2);
        return double.Lerp(to[i], to[i + 1], (value - from[i]) / (from[i + 1] - from[i]));
    }

    /// <summary>Takes a function from a tone and the field to the new tone, and to the factor on its colour.</summary>
    private static void Change(
        PlanarImage image,
        LevelMap levels,
        Func<double, double, (double Tone, double Gain)> change
    )
    {
        var field = levels with { Noise = levels.Noise with { Curve = ToneCurve.One } };
        var line = new float[image.Width];
        for (int y = 0; y < image.Height && !levels.IsUniform; y++)
        {
            field.Apply(line, y, image.Height);
            for (int x = 0, at = y * image.Width; x < line.Length; x++, at++)
            {
                double tone = 0;
                foreach (float[] plane in image.Planes)
                    tone += (double)plane[at] / image.Channels;
                if (!double.IsFinite(tone))
                    continue;
                var (changed, gain) = change(tone, line[x]);
                foreach (float[] plane in image.Planes)
                    plane[at] = (float)(changed + (gain * (plane[at] - tone)));
            }
        }
    }

    private double Curve(double tone) => noise.Curve.At((float)tone);
}
