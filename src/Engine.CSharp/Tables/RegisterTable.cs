namespace NlmToolkit.Engine.Tables;

/// <summary>
/// A curve as 32 cubics, or 64, in AVX-512 registers. With u = min(t·Slope + Start, 1), the bits of u above
/// <see cref="Shift"/> number the piece. The pieces thus double in width at each power of two, and Start chooses
/// between even and logarithmic spacing. u = 1 falls on the end of the curve, and has the last piece to itself.
/// A kernel in x rather than x² is steep at t = 0; its table has √t in place of t.
/// </summary>
internal sealed class RegisterTable
{
    public const int BankSize = 32;
    private const int OneBits = 0x3F800000;

    private RegisterTable(float slope, float start, int shift, bool byRoot, float[] coefficients)
    {
        Slope = slope;
        Start = start;
        Shift = shift;
        ByRoot = byRoot;
        Coefficients = coefficients;
    }

    public bool ByRoot { get; }

    public bool IsWide => Coefficients.Length > 4 * BankSize;

    /// <summary>The second bank serves u below this.</summary>
    public float Split => (float)Edge(BankSize - 1, Shift);

    public float Slope { get; }

    public float Start { get; }

    public int Shift { get; }

    /// <summary>
    /// For each bank, 32 constant terms, then 32 linear ones, and so on, in powers of u less its piece's edge.
    /// </summary>
    public float[] Coefficients { get; }

    /// <summary>The first spacing whose pieces all pass, or null.</summary>
    public static RegisterTable? Fit(Curve curve, double end)
    {
        foreach (
            var (pieces, byRoot) in new[]
            {
                (BankSize, false),
                (2 * BankSize, false),
                (BankSize, true),
                (2 * BankSize, true),
            }
        )
        {
            double[] breaks = Array.ConvertAll(curve.Breaks, point => byRoot ? Math.Sqrt(point / end) : point / end);
            foreach (int shift in (ReadOnlySpan<int>)[19, 20, 18, 21, 22, 17])
            {
                foreach (double start in Starts(breaks, pieces, shift))
                {
                    if (Fit(curve, end, pieces, shift, (float)start, byRoot) is { } table)
                        return table;
                }
            }
        }

        return null;
    }

    /// <summary>The lower edge of the piece so many below the last.</summary>
    private static double Edge(int below, int shift) => BitConverter.Int32BitsToSingle(OneBits - (below << shift));

    /// <summary>
    /// For each break point (as a share of the end), the lowest start that puts an edge on it; then the lowest start of
    /// all.
    /// </summary>
    private static List<double> Starts(double[] breaks, int pieces, int shift)
    {
        // A running sum can drift a little below zero, so the first piece begins before t = 0.
        double lowest = Edge(pieces - 1, shift) + (0.05 * (Edge(pieces - 2, shift) - Edge(pieces - 1, shift)));
        var starts = new List<double>();
        foreach (double point in breaks.AsSpan(0, Math.Min(8, breaks.Length)))
        {
            for (int below = pieces - 2; below > 0 && point < 1; below--)
            {
                double start = (Edge(below, shift) - point) / (1 - point);
                if (start < lowest)
                    continue;
                starts.Add(start);
                break;
            }
        }

        starts.Add(lowest);
        return starts;
    }

    private static RegisterTable? Fit(Curve curve, double end, int pieces, int shift, float start, bool byRoot)
    {
        // The support includes its end, so that must not round up into the last piece.
        double slope = (1 - start) / (byRoot ? Math.Sqrt(end * (1 + 4e-7)) : end * (1 + 3e-7));
        var coefficients = new float[4 * pieces];
        var cubic = Cubic.Constant(end < curve.End ? curve.At(end) : curve.Tail);
        for (int below = 0; below < pieces; below++)
        {
            double low = Edge(below, shift),
                width = below == 0 ? 1 : Edge(below - 1, shift) - low;
            if (below > 0 && low + width <= start)
                cubic = Cubic.Constant(curve.At(0));
            else if (
                below > 0
                && Cubic.Fit(curve, (low - start) / slope, (low + width - start) / slope, 64, byRoot) is { } fitted
            )
                cubic = fitted;
            else if (below > 0)
                return null;

            var bank = below / BankSize;
            var piece = ((OneBits >> shift) - below) % BankSize;
            var terms = coefficients.AsSpan((4 * BankSize * bank) + piece);
            terms[0] = cubic.C0;
            terms[BankSize] = (float)(cubic.C1 / width);
            terms[2 * BankSize] = (float)(cubic.C2 / (width * width));
            terms[3 * BankSize] = (float)(cubic.C3 / (width * width * width));
        }

        // Adding Start rounds t away near 0, which a curve that is steep there cannot bear.
        bool resolves =
            Math.Abs(curve.At(Math.Pow(start * 1.2e-7 / slope, byRoot ? 2 : 1)) - curve.At(0))
            <= curve.Tolerance.At(curve.At(0));
        return resolves ? new((float)slope, start, shift, byRoot, coefficients) : null;
    }
}
