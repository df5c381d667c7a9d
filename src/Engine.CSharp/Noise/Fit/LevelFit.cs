using MathNet.Numerics.LinearAlgebra.Double;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Explains the meter's readings as log σ = law(tone) + bend(tone) + field(place) + profile(depth). The law is the
/// family's own. The other parts are smooth, and each fades out as it sinks into the meter's own error.
/// </summary>
internal sealed class LevelFit
{
    private const int ToneKnots = 10,
        FieldNodes = Field.Side * Field.Side,
        FirstDepthKnot = ToneKnots + FieldNodes,
        DepthKnots = 7,
        Constant = FirstDepthKnot + DepthKnots;

    /// <summary>
    /// Patches differ by this much in log σ however well they are read, and an outlier by three times that.
    /// </summary>
    private const double Scatter = 0.1;

    /// <summary>A bend or a field whose root mean square in log σ is below this is not believed.</summary>
    private const double LeastVariation = 0.06;

    /// <summary>
    /// Penalties, against readings whose weights sum to 1: on a knot's size, a kink between three, and a twist between
    /// four.
    /// </summary>
    private const double BendSize = 2e-3,
        BendKink = 2e-2,
        FieldSize = 1e-5,
        FieldKink = 1.5e-2,
        FieldTwist = 0.6;

    /// <summary>A part that the family does not expect has so many times the penalty on its size.</summary>
    private const double Unexpected = 30;

    /// <summary>A law's level never falls below this share of the darkest readings'.</summary>
    private const double LawFloor = 0.5;

    private readonly Reading[] readings;
    private readonly Probabilities probabilities;
    private readonly double[] knots,
        trust;
    private readonly (int Unknown, double Share)[][] terms;
    private readonly Func<double, double> law;
    private readonly (double First, double Last) depths;
    private readonly int pages;
    private double[] weights,
        solution = new double[Constant + 1];

    public LevelFit(IEnumerable<Reading> found, Probabilities probabilities)
    {
        readings = [.. found.OrderBy(reading => reading.Tone)];
        this.probabilities = probabilities;
        weights = trust = Normalized(
            readings.Select(each => (each.Evidence + 1e-6) / ((each.Error * each.Error) + (Scatter * Scatter)))
        );
        knots =
        [
            .. Enumerable.Range(0, ToneKnots).Select(knot => ToneAt(double.Lerp(0.01, 0.99, knot / (ToneKnots - 1.0)))),
        ];
        depths = (readings.Min(each => each.Z), readings.Max(each => each.Z));
        pages = readings.DistinctBy(each => each.Z).Count();
        terms = Array.ConvertAll(readings, Terms);
        Func<double, double> photons = Law(NoiseFamily.Poisson, power: 2),
            speckle = Law(NoiseFamily.Speckle, power: 1);
        law = tone => photons(tone) + speckle(tone);

        double[] rest = Array.ConvertAll(readings, reading => reading.LogSigma - law(reading.Tone));
        for (int round = 0; round < 3; round++)
        {
            Solve(rest);
            weights = Normalized(
                rest.Select(
                    (value, i) => trust[i] / (1 + Math.Pow((value - Part(i, 0, Constant + 1)) / (3 * Scatter), 2))
                )
            );
        }

        Fade(0, ToneKnots);
        Fade(ToneKnots, FirstDepthKnot);
        Fade(FirstDepthKnot, Constant);
        solution[Constant] = Mean(i => rest[i] - Part(i, 0, Constant));
    }

    /// <summary>The error to expect in log σ.</summary>
    public double Error => Mean(i => readings[i].Error);

    public Field Field => new(Array.ConvertAll(solution[ToneKnots..FirstDepthKnot], Math.Exp));

    /// <summary>At even steps through the whole volume, though the knots span only the part that was read.</summary>
    public double[] DepthProfile
    {
        get
        {
            const int Steps = 96;
            double[] places =
            [
                .. Enumerable
                    .Range(0, DepthKnots)
                    .Select(knot => double.Lerp(depths.First, depths.Last, knot / (DepthKnots - 1.0))),
            ];
            return
            [
                .. Enumerable
                    .Range(0, Steps + 1)
                    .Select(step =>
                        Math.Exp(
                            Knots.Interpolate(places, solution.AsSpan(FirstDepthKnot..Constant), (double)step / Steps)
                        )
                    ),
            ];
        }
    }

    /// <summary>The mean of log σ over the readings.</summary>
    public double MeanLogSigma => Mean(i => readings[i].LogSigma);

    public double SigmaAt(double tone) =>
        Math.Exp(solution[Constant] + law(tone) + Knots.Interpolate(knots, solution, tone));

    private static double[] Normalized(IEnumerable<double> values)
    {
        double[] all = [.. values];
        double total = all.Sum();
        return Array.ConvertAll(all, value => value / total);
    }

    /// <summary>The tone below which a share of the evidence lies.</summary>
    private double ToneAt(double share)
    {
        int i = 0;
        while (i < readings.Length - 1 && (share -= trust[i]) > 0)
            i++;
        return readings[i].Tone;
    }

    private double Mean(Func<int, double> value)
    {
        double sum = 0;
        for (int i = 0; i < readings.Length; i++)
            sum += weights[i] * value(i);
        return sum;
    }

    /// <summary>
    /// The family's part of log σ, where σ to a power is a rising line in the tone. Unlike the bend it goes on beyond
    /// the tones of whole patches, to those of stars and lamps.
    /// </summary>
    private Func<double, double> Law(NoiseFamily family, double power)
    {
        double probability = probabilities[family],
            unit = Mean(i => readings[i].LogSigma),
            darkest = knots[0];
        if (probability == 0)
            return _ => 0;
        double[] values = Array.ConvertAll(readings, each => Math.Exp(power * (each.LogSigma - unit)));
        double floor = Math.Pow(LawFloor, power) * values.Take(1 + (values.Length / 20)).Average(),
            start = 1,
            slope = 0;
        double Line(double tone) => Math.Max(start + (slope * (tone - darkest)), floor);

        // Errors are relative, so each round weighs by the last one's line. The first has only the readings to go by.
        for (int round = 0; round < 5; round++)
        {
            double Weight(int i)
            {
                double expected = round == 0 ? Math.Max(values[i], floor) : Line(readings[i].Tone);
                return 1 / (expected * Math.Max(expected, values[i] / 2));
            }

            double[] w = [.. Enumerable.Range(0, values.Length).Select(Weight)];
            double total = Mean(i => w[i]),
                tone = Mean(i => w[i] * readings[i].Tone) / total,
                value = Mean(i => w[i] * values[i]) / total;
            double spread = Mean(i => w[i] * Math.Pow(readings[i].Tone - tone, 2));
            slope = spread > 0 ? Math.Max(0, Mean(i => w[i] * (readings[i].Tone - tone) * values[i]) / spread) : 0;
            start = value - (slope * (tone - darkest));
        }

        return tone => probability * Math.Log(Line(tone)) / power;
    }

    private (int Unknown, double Share)[] Terms(Reading reading)
    {
        var (knot, along) = Knots.Locate(knots, reading.Tone);
        var nodes = Field.Around(reading.X, reading.Y).Select(each => (ToneKnots + each.Node, each.Share));
        double place =
            depths.Last > depths.First
                ? (reading.Z - depths.First) / (depths.Last - depths.First) * (DepthKnots - 1)
                : 0;
        int page = Math.Min((int)place, DepthKnots - 2);
        double deeper = place - page;
        return
        [
            (knot, 1 - along),
            (knot + 1, along),
            .. nodes,
            (FirstDepthKnot + page, 1 - deeper),
            (FirstDepthKnot + page + 1, deeper),
            (Constant, 1),
        ];
    }

    /// <summary>What a range of the unknowns adds to a reading.</summary>
    private double Part(int reading, int first, int end)
    {
        double sum = 0;
        foreach (var (unknown, share) in terms[reading])
            sum += unknown >= first && unknown < end ? share * solution[unknown] : 0;
        return sum;
    }

    private void Solve(double[] targets)
    {
        const int Count = Constant + 1;
        double[] normal = new double[Count * Count],
            pull = new double[Count];
        void Add(ReadOnlySpan<(int Unknown, double Share)> row, double weight, double target)
        {
            foreach (var (unknown, share) in row)
            {
                pull[unknown] += weight * share * target;
                foreach (var (other, otherShare) in row)
                    normal[(unknown * Count) + other] += weight * share * otherShare;
            }
        }

        void Smooth(int middle, int step, double weight) =>
            Add([(middle - step, 1), (middle, -2), (middle + step, 1)], weight, 0);
        for (int i = 0; i < readings.Length; i++)
            Add(terms[i], weights[i], targets[i]);

        // Added noise is expected to vary over the image rather than with the tone, and all other noise the reverse.
        double added = probabilities[NoiseFamily.Gaussian] + probabilities[NoiseFamily.Rician];
        for (int knot = 0; knot < ToneKnots; knot++)
        {
            Add([(knot, 1)], BendSize * Math.Pow(Unexpected, added), 0);
            if (knot is > 0 and < ToneKnots - 1)
                Smooth(knot, 1, BendKink);
        }

        for (int node = 0; node < FieldNodes; node++)
        {
            Add([(ToneKnots + node, 1)], FieldSize * Math.Pow(Unexpected, 1 - added), 0);
            if (node % Field.Side is > 0 and < Field.Side - 1)
                Smooth(ToneKnots + node, 1, FieldKink);
            if (node / Field.Side is > 0 and < Field.Side - 1)
                Smooth(ToneKnots + node, Field.Side, FieldKink);
            if (node % Field.Side > 0 && node >= Field.Side && ToneKnots + node is var corner)
                Add(
                    [(corner, 1), (corner - 1, -1), (corner - Field.Side, -1), (corner - Field.Side - 1, 1)],
                    FieldTwist,
                    0
                );
        }

        // The readings of one page err together, so a profile through few pages must be stiffer.
        double scarcity = Math.Max(Math.Pow((double)Evidence.VolumePages / pages, 2), 1);
        for (int knot = FirstDepthKnot; knot < Constant; knot++)
        {
            Add([(knot, 1)], scarcity * BendSize, 0);
            if (knot is > FirstDepthKnot and < Constant - 1)
                Smooth(knot, 1, scarcity * BendKink);
        }

        solution = new DenseMatrix(Count, Count, normal).Cholesky().Solve(new DenseVector(pull)).ToArray();
    }

    /// <summary>Centres a range of the unknowns on the readings, and shrinks it by how little it stands out.</summary>
    private void Fade(int first, int end)
    {
        double mean = Mean(i => Part(i, first, end)),
            variance = Mean(i => Math.Pow(Part(i, first, end) - mean, 2));
        double kept = Knots.Ramp(Math.Sqrt(variance), LeastVariation, 2 * LeastVariation);
        for (int unknown = first; unknown < end; unknown++)
            solution[unknown] = kept * (solution[unknown] - mean);
    }
}
