using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>The noise that the meter reads in one patch.</summary>
/// <param name="Tone">The patch's mean.</param>
/// <param name="X">Its middle, as a share of the width.</param>
/// <param name="Y">Its middle, as a share of the height.</param>
/// <param name="LogSigma">The logarithm of σ there, as it was before any clipping.</param>
/// <param name="Error">The error to expect in that.</param>
/// <param name="Variances">The variance of each of its channels, picture and noise together.</param>
/// <param name="Evidence">The probability that the patch shows the picture, and no border or caption.</param>
internal readonly record struct Reading(
    double Tone,
    double X,
    double Y,
    double LogSigma,
    double Error,
    double Evidence,
    double[] Variances
)
{
    /// <summary>Its page's place in a volume, as a share of the depth.</summary>
    public double Z { get; init; }
}

/// <summary>What the meter reads in one bag.</summary>
/// <param name="Patches">Each patch's reading.</param>
/// <param name="Outputs">The network's outputs for the whole bag, all of them logarithms.</param>
/// <param name="Bins">The logarithm of the brightness noise's amplitude over its σ, by the kept bins.</param>
internal sealed record BagReading(Reading[] Patches, float[] Outputs, float[] Bins)
{
    /// <summary>The octaves of three axes come first, and then three outputs that only help the training.</summary>
    private const int Impulse = (3 * Spectrum.Octaves) + 3,
        FirstFamily = Impulse + 1;

    /// <summary>
    /// The network's output for impulses is this much above their logarithm, so that it starts near none.
    /// </summary>
    private const double ImpulseShift = 5;

    public double Impulses => Math.Exp(Outputs[Impulse] - ImpulseShift);

    /// <summary>The σ of white noise with as much power in an octave of an axis, over the whole σ.</summary>
    public double Octave(int axis, int octave) => Math.Exp(Outputs[(axis * Spectrum.Octaves) + octave]);

    public double Probability(NoiseFamily family) =>
        1
        / Enum.GetValues<NoiseFamily>()
            .Sum(other => Math.Exp(Outputs[FirstFamily + (int)other] - Outputs[FirstFamily + (int)family]));
}

/// <summary>Reads noise from bags of patches with a small learned network. It measures, and draws no pixel.</summary>
internal sealed unsafe class Meter(int bags, Func<int, (List<Patch> Patches, PlanarImage Image)> draw, RunOptions run)
    : IVectorJob
{
    /// <summary>
    /// The radii of the pooling between patches, as shares of the bag's order by tone and of the image's sides.
    /// </summary>
    private const double ToneReach = 0.08,
        PlaceReach = 0.15;

    /// <summary>Bounds on the logarithms of ratios, beyond which the network has seen nothing.</summary>
    private const double MostRoughness = 6,
        MostContrast = 8;

    private readonly BagReading?[] readings = new BagReading?[bags];

    /// <summary>
    /// Reads so many bags, from each page in turn. Those without any evidence are left out. A lone bag serves only to
    /// look for impulses, and is brief.
    /// </summary>
    public static BagReading[] Read(IReadOnlyList<Page> pages, int bags, RunOptions run) =>
        Read(bags, bag => (Bag.Draw(pages, bag, isBrief: bags == 1), pages[0].Finite), run);

    public static BagReading[] Read(int bags, Func<int, (List<Patch> Patches, PlanarImage Image)> draw, RunOptions run)
    {
        var meter = new Meter(bags, draw, run.Silent());
        meter.RunWidest();
        return [.. meter.readings.OfType<BagReading>()];
    }

    void IVectorJob.Run<T>() => Scheduler.For(bags, run, scratch => bag =>
            {
                var (patches, image) = draw(bag);
                readings[bag] = patches.Count > 0 ? Read<T>(patches, image, scratch) : null;
            });

    private static BagReading Read<T>(List<Patch> patches, PlanarImage image, Scratch scratch)
        where T : unmanaged, IVector<T>
    {
        const int Columns = Network<T>.Columns;
        int count = patches.Count;
        double[] roughness = [.. patches.Select(patch => patch.Roughness())],
            tones = [.. patches.Select(patch => patch.Tone)];
        double[] ranks = Array.ConvertAll(tones, tone => Rank(tones, tone));
        double typical = roughness.UpperMedian(),
            darkest = tones.Min();
        double Contrast(double tone, double unit) => Math.Min(Math.Log(1 + ((tone - darkest) / unit)), MostContrast);
        double bagContrast = Contrast(tones.Order().ElementAt(count * 9 / 10), typical);

        float* features = scratch.TakeZeros<float>(Network<T>.Features * Columns);
        float* byTone = scratch.TakeZeros<float>(Columns * Columns),
            byPlace = scratch.TakeZeros<float>(Columns * Columns);
        var own = new PatchFeatures<T>(scratch);
        var periodograms = new Periodograms(count, scratch);
        int described = 0;
        for (int i = 0; i < count; i++)
        {
            var seen = own.Of(patches[i], roughness[i]);
            periodograms.Add<T>(i, own.Brightness);
            seen.Add(Math.Clamp(Math.Log(roughness[i] / typical), -MostRoughness, MostRoughness));
            seen.AddRange(ranks[i], Contrast(tones[i], typical), Contrast(tones[i], roughness[i]), bagContrast);
            seen.AddRange((double)count / Bag.Size, image.Channels == 3 ? 1 : 0);
            for (described = 0; described < seen.Count; described++)
                features[(described * Columns) + i] = (float)seen[described];
            for (int j = 0; j < count; j++)
            {
                double across = (double)(patches[i].X - patches[j].X) / image.Width,
                    down = (double)(patches[i].Y - patches[j].Y) / image.Height;
                byTone[(i * Columns) + j] = Hearing((ranks[i] - ranks[j]) * (ranks[i] - ranks[j]), ToneReach);
                byPlace[(i * Columns) + j] = Hearing((across * across) + (down * down), PlaceReach);
            }
        }

        periodograms.Compare(features + (described * Columns), Columns);
        float* outputs = new Network<T>(count, scratch).Run(
            features,
            byTone,
            byPlace,
            periodograms.Amplitudes,
            out float[] whole,
            out float[] bins
        );
        var found = new Reading[count];
        for (int i = 0; i < count; i++)
        {
            found[i] = new(
                tones[i],
                (patches[i].X + (Patch.Side / 2.0)) / image.Width,
                (patches[i].Y + (Patch.Side / 2.0)) / image.Height,
                LogSigma: outputs[i] + Math.Log(roughness[i]),
                Error: Math.Exp(outputs[Columns + i]),
                Evidence: 1 / (1 + Math.Exp(outputs[(2 * Columns) + i])),
                patches[i].Variances
            )
            {
                Z = patches[i].Z,
            };
        }

        return new(found, whole, bins);
    }

    private static double Rank(double[] tones, double tone)
    {
        double darker = 0;
        foreach (double other in tones)
            darker += other < tone ? 1 : 0;
        return darker / tones.Length;
    }

    private static float Hearing(double squaredDistance, double reach)
    {
        double fade = 1 + (squaredDistance / (reach * reach));
        return (float)(1 / (fade * fade));
    }
}
