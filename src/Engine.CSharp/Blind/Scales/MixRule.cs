using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>What the rule is told of one octave of one axis.</summary>
/// <param name="Energies">
/// For each cell. The first channels are those of the noisy image, and of its difference from each result.
/// </param>
/// <param name="Context">What holds for all cells: the noise's shape and family, the geometry and the filter.</param>
internal sealed record MixEvidence(PlanarImage Energies, float[] Context);

/// <summary>
/// Weighs the sources of each octave in each cell, and nothing at all as one more. The weights are a softmax of the
/// mean of two small networks on the logarithms of the energies, so they are continuous, and draw no pixel. Each is
/// also divided by how far its source lies from the noisy image, so that none can blur what stands far above the noise.
/// `benchmarks mix` fits it.
/// </summary>
/// <param name="members">
/// For each network and each octave, the hidden layer's rows and then the outputs', each with its bias last.
/// </param>
internal sealed class MixRule(float[][][] members)
{
    public const int Members = 2,
        Hidden = 24,
        Contexts = 10;

    /// <summary>An energy counts from the first share of the noise's up to the second.</summary>
    public const float Faintest = 0.004f,
        Strongest = 400;

    private static int Lanes => Vector<float>.Count;

    public static MixRule Shipped => field ??= Load();

    /// <summary>The noisy image, and the sizes that hold an octave.</summary>
    public static int SourcesAt(int octave) => Math.Min(octave + 2, 4);

    /// <summary>Each source and each pair of them, pooled in two ways.</summary>
    public static int EnergiesAt(int octave) =>
        (SourcesAt(octave) * (SourcesAt(octave) + 1)) + (octave == 0 ? EnergiesAt(1) : 0);

    public static int ParametersAt(int octave) =>
        (Hidden * (EnergiesAt(octave) + Contexts + 1)) + ((SourcesAt(octave) + 1) * (Hidden + 1));

    [MethodImpl(Jit.Inline)]
    public static Vector<float> Input(Vector<float> energy) =>
        Vector.Log(Vector.MinNative(energy, new(Strongest)) + new Vector<float>(Faintest));

    /// <summary>A channel for each source.</summary>
    [MethodImpl(Jit.Hot)]
    public PlanarImage Weights(int octave, MixEvidence evidence)
    {
        var (energies, sources) = (evidence.Energies, SourcesAt(octave));
        int inputs = energies.Channels,
            row = inputs + Contexts + 1;
        Span<float> biases = stackalloc float[Members * Hidden],
            lanes = stackalloc float[Lanes];
        for (int unit = 0; unit < biases.Length; unit++)
        {
            var own = members[unit / Hidden][octave].AsSpan(unit % Hidden * row, row);
            biases[unit] = own[^1] + (float)Spans.Dot(evidence.Context, own[inputs..]);
        }

        var weights = PlanarImage.Uninitialized(energies.Width, energies.Height, sources);
        Span<Vector<float>> given = stackalloc Vector<float>[inputs],
            seen = stackalloc Vector<float>[inputs],
            hidden = stackalloc Vector<float>[Hidden],
            logits = stackalloc Vector<float>[sources + 1],
            odds = stackalloc Vector<float>[sources + 1];
        lanes.Clear();
        for (int cell = 0; cell < energies.Area; cell += Lanes)
        {
            int count = Math.Min(Lanes, energies.Area - cell);
            for (int i = 0; i < inputs; i++)
            {
                energies.Planes[i].AsSpan(cell, count).CopyTo(lanes);
                seen[i] = Input(given[i] = new(lanes));
            }

            logits.Clear();
            for (int member = 0; member < Members; member++)
            {
                ReadOnlySpan<float> own = members[member][octave];
                for (int unit = 0; unit < Hidden; unit++)
                    hidden[unit] = Vector.MaxNative(
                        Sum(own[(unit * row)..], seen, biases[(member * Hidden) + unit]),
                        default
                    );
                for (int source = 0; source <= sources; source++)
                {
                    var outputs = own[((Hidden * row) + (source * (Hidden + 1)))..];
                    logits[source] += Sum(outputs, hidden, outputs[Hidden]) / Members;
                }
            }

            var total = Vector<float>.Zero;
            for (int source = 0; source <= sources; source++)
                total += odds[source] = Odds(logits[source], source == 0 ? default : given[source % sources]);

            for (int source = 0; source < sources; source++)
            {
                (odds[source] / total).CopyTo(lanes);
                lanes[..count].CopyTo(weights.Planes[source].AsSpan(cell));
            }
        }

        return weights;
    }

    /// <summary>The bounds keep the odds within a float's range, and their sum above zero.</summary>
    [MethodImpl(Jit.Inline)]
    public static Vector<float> Odds(Vector<float> logit, Vector<float> distance)
    {
        var near = Vector.MinNative(distance, new(Strongest));
        return Vector.Exp(Vector.ClampNative(logit, new(-15), new(15)))
            / (Vector<float>.One + distance + (near * near * near));
    }

    [MethodImpl(Jit.Inline)]
    private static Vector<float> Sum(ReadOnlySpan<float> factors, ReadOnlySpan<Vector<float>> terms, float bias)
    {
        Vector<float> even = new(bias),
            odd = default;
        for (int i = 0; i < terms.Length; i += 2)
        {
            even = Vector.MultiplyAddEstimate(terms[i], new(factors[i]), even);
            odd = Vector.MultiplyAddEstimate(terms[i + 1], new(factors[i + 1]), odd);
        }

        return even + odd;
    }

    private static MixRule Load()
    {
        using var stream = typeof(MixRule).Assembly.GetManifestResourceStream("mix.bin")!;
        float[] Next(int octave)
        {
            var own = new float[ParametersAt(octave)];
            stream.ReadExactly(MemoryMarshal.AsBytes(own.AsSpan()));
            return own;
        }

        return new([
            .. Enumerable.Range(0, Members).Select(_ => Enumerable.Range(0, Octaves.Count).Select(Next).ToArray()),
        ]);
    }
}
