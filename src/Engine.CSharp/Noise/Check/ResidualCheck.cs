using static System.FormattableString;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Whether a noise level fits a result. Where the picture is calm, the residual should be as large as that level, and
/// the result should be quieter.
/// </summary>
internal static class ResidualCheck
{
    private const int Cells = 10;

    /// <summary>
    /// In σ: with less removed from calm patches, they never held the noise that was taken for granted.
    /// </summary>
    private const double LeastRemoved = 0.55;

    /// <summary>
    /// Noise is left if the calmest tenth of the patches still vary by this many σ from pixel to pixel, and the median
    /// patch by no more than so many times that. Texture is seldom so even.
    /// </summary>
    private const double MostLeft = 0.8,
        MostUnevenness = 1.3;

    /// <summary>
    /// Noise differs from the next pixel by this share of what it does from the second. Print and lattices do less.
    /// </summary>
    private const double LeastFineness = 0.75;

    /// <summary>
    /// Takes one channel of the image and of its result, and the noise level at a pixel in their units.
    /// </summary>
    /// <returns>What seems wrong and what to try, or null.</returns>
    public static string? Doubt(PlanarImage noisy, PlanarImage result, Func<int, int, double> sigmaAt)
    {
        var patches = new List<(double Left, double Removed, bool IsFine)>();
        for (int cell = 0; cell < Cells * Cells && Math.Min(noisy.Width, noisy.Height) >= 3 * Patch.Side; cell++)
        {
            int x = cell % Cells * (noisy.Width - Patch.Side) / (Cells - 1),
                y = cell / Cells * (noisy.Height - Patch.Side) / (Cells - 1);
            var kept = new Patch(result, x, y);
            double sigma = sigmaAt(x + (Patch.Side / 2), y + (Patch.Side / 2)),
                removed = Math.Sqrt(2 * new Patch(noisy, x, y, kept).Variance);
            double rough = kept.Roughness(step: 2);
            if (new Patch(noisy, x, y).Variance > 0)
                patches.Add((rough / sigma, removed / sigma, kept.Roughness() > LeastFineness * rough));
        }

        if (patches.Count < Cells * Cells / 4)
            return null;
        patches.Sort();
        double left = patches[patches.Count / 10].Left,
            most = patches.Select(patch => patch.Removed).Order().ElementAt(2 * patches.Count / 3);
        if (
            left > MostLeft
            && patches[patches.Count / 10].IsFine
            && patches[patches.Count / 2].Left < MostUnevenness * left
        )
            return $"Noise or fine texture is left all over the result. If it is noise, "
                + $"{Advice(double.Hypot(1, left))}";
        return most < LeastRemoved && left < most / 2
            ? $"Far less was removed than the noise level says, so detail may be lost. If it is, {Advice(most)}"
            : null;
    }

    private static string Advice(double strength) =>
        Invariant($"try --strength {Math.Clamp(strength, 0.1, 10):0.#}, or give --sigma.");
}
