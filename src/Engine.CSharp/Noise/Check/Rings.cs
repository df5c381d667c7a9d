using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// The power of some excerpts in rings of frequency, over the power that a model gives their noise. It is 1 where there
/// is only that noise, and more where there is picture too. It is never less, unless the model is wrong.
/// </summary>
internal sealed unsafe class Rings : IVectorJob
{
    /// <summary>Where each ring begins, in cycles a pixel. The last takes in the corners.</summary>
    public static readonly double[] Edges = [0.03, 0.06, 0.125, 0.18, 0.25, 0.35, 0.45, 0.55];

    /// <summary>The median of a Gaussian's square, over its mean.</summary>
    private const double MedianShare = 0.4549;

    /// <summary>Powers are counted in bins by their leading bits: eight to an octave, from 2⁻³² to 2³².</summary>
    private const int BinShift = 20,
        Bins = 512,
        FirstBin = (127 - 32) * 8;

    private static readonly ConcurrentDictionary<int, (float[] Cosines, byte[] RingOf)> Tables = new();

    private readonly Excerpt[] excerpts;
    private readonly Spectrum spectrum;
    private readonly int[] histogram = new int[(Count + 1) * Bins];
    private readonly double[] sums = new double[Count + 1],
        expected = new double[Count + 1];
    private readonly int[] counts = new int[Count + 1];

    /// <summary>The sums after each excerpt.</summary>
    private readonly List<double[]> sumsSoFar = [new double[Count + 1]];

    public Rings(Excerpt[] excerpts, Spectrum spectrum)
    {
        (this.excerpts, this.spectrum) = (excerpts, spectrum);
        this.RunWidest();
    }

    public static int Count => Edges.Length;

    /// <summary>The middle of a ring, in cycles a pixel.</summary>
    public static double Middle(int ring) => ring + 1 < Count ? (Edges[ring] + Edges[ring + 1]) / 2 : 0.6;

    /// <summary>The mean ratio in some rings.</summary>
    public double Mean(Range rings) => sums[..Count][rings].Sum() / Math.Max(Samples(rings), 1);

    /// <summary>The same from the median, which the few frequencies of a lattice or of fringes do not move.</summary>
    public double Typical(Range rings)
    {
        var (first, length) = rings.GetOffsetAndLength(Count);
        double left = Samples(rings) / 2.0;
        for (int bin = 0; bin < Bins && left > 0; bin++)
        {
            int here = 0;
            for (int ring = first; ring < first + length; ring++)
                here += histogram[(ring * Bins) + bin];
            if (here >= left)
                return double.Lerp(Start(bin), Start(bin + 1), left / here) / MedianShare;
            left -= here;
        }

        return 1;
    }

    /// <summary>From 0 to 1, how far a ring's mean is its typical ratio, as it is where there is only noise.</summary>
    public double Evenness(int ring) => Knots.Ramp(Mean(ring..(ring + 1)) / Typical(ring..(ring + 1)), 1.3, 1.15);

    /// <summary>The model's own mean power in some rings, over Sigma².</summary>
    public double Expected(Range rings) => expected[..Count][rings].Sum() / Math.Max(counts[..Count][rings].Sum(), 1);

    /// <summary>The relative standard error of <see cref="Typical"/>, for excerpts that overlap by half.</summary>
    public double Error(Range rings) => 3.3 / Math.Sqrt(Math.Max(Samples(rings), 1));

    /// <summary>The data's own typical power in some rings, over Sigma².</summary>
    public double Power(Range rings) => Typical(rings) * Expected(rings);

    /// <summary>The mean ratio in a ring that a quarter of the excerpts are below.</summary>
    public double Calm(int ring) =>
        sumsSoFar
            .Zip(sumsSoFar.Skip(1), (before, after) => after[ring] - before[ring])
            .Order()
            .ElementAt(excerpts.Length / 4) / Math.Max(counts[ring], 1);

    private int Samples(Range rings) => counts[..Count][rings].Sum() * excerpts.Length;

    void IVectorJob.Run<T>()
    {
        int side = excerpts[0].Side;
        var (cosines, ringOf) = Tables.GetOrAdd(side, Tabulate);
        float[] shares = Shares(side, ringOf),
            spare = new float[side * side],
            powers = new float[side * side];
        foreach (var excerpt in excerpts)
        {
            fixed (
                float* basis = cosines,
                    samples = excerpt.Samples.Planes[0],
                    turned = spare,
                    result = powers
            )
            {
                Matrices<T>.MultiplyTransposed<No>(samples, basis, turned, side, side, side);
                Matrices<T>.MultiplyTransposed<No>(turned, basis, result, side, side, side);
            }

            Spans.Multiply(powers, powers);
            Spans.Multiply(powers, shares);
            Spans.Scale(powers, (float)(1 / excerpt.Variance));
            Add(powers, ringOf);
            sumsSoFar.Add([.. sums]);
        }
    }

    private static double Start(int bin) => BitConverter.Int32BitsToSingle((FirstBin + bin) << BinShift);

    /// <summary>
    /// The cosine transform's matrix, and each frequency's ring. Those within the first have a spare one.
    /// </summary>
    private static (float[], byte[]) Tabulate(int side)
    {
        var (cosines, ringOf) = (new float[side * side], new byte[side * side]);
        for (int i = 0; i < cosines.Length; i++)
        {
            var (row, column) = Math.DivRem(i, side);
            cosines[i] = (float)Spectrum.Cosine(column, row, side);
            int found = Array.BinarySearch(Edges, double.Hypot(row, column) / (2 * side)),
                ring = found >= 0 ? found : ~found - 1;
            ringOf[i] = (byte)(ring < 0 ? Count : ring);
        }

        return (cosines, ringOf);
    }

    /// <summary>The reciprocal of the model's power at each frequency. A cosine holds both diagonals.</summary>
    [MethodImpl(Jit.Hot)]
    private float[] Shares(int side, byte[] ringOf)
    {
        var shares = new float[side * side];
        bool isWhite = spectrum.IsWhite;
        for (int i = 0; i < shares.Length; i++)
        {
            var (down, across) = (i / side / (2.0 * side), i % side / (2.0 * side));
            double power = isWhite
                ? spectrum.Powers[0]
                : (spectrum.PowerAt(across, down) + spectrum.PowerAt(-across, down)) / 2;
            shares[i] = (float)(1 / power);
            expected[ringOf[i]] += power;
            counts[ringOf[i]]++;
        }

        return shares;
    }

    [MethodImpl(Jit.Hot)]
    private void Add(float[] powers, byte[] ringOf)
    {
        for (int i = 0; i < powers.Length; i++)
        {
            int bin = Math.Clamp((BitConverter.SingleToInt32Bits(powers[i]) >> BinShift) - FirstBin, 0, Bins - 1);
            histogram[(ringOf[i] * Bins) + bin]++;
            sums[ringOf[i]] += powers[i];
        }
    }
}
