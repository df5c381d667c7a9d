using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Tables;

namespace NlmToolkit.Engine.Local;

/// <summary>
/// Garnett's rank-ordered absolute differences: the sum of the smaller half of a pixel's differences from its
/// neighbours. It is large for an impulse, and small on an edge. In colour a difference is the channels' RMS.
/// </summary>
internal sealed unsafe class Road : WindowJob
{
    /// <summary>No pixel is trusted less, so that sums of trust stay well above their rounding errors.</summary>
    public const double LeastTrust = 1e-4;

    private static readonly Curve Bell = new(t => Math.Exp(-t / 2), [], new(2e-5, 1e-9));
    private readonly float inverseSigma;

    private Road(PlanarImage image, double sigma, int window, PlanarImage result, RunOptions run)
        : base([image], window, result, run) => inverseSigma = (float)(1 / (sigma * Math.Sqrt(image.Channels)));

    /// <summary>exp(−ROAD²/2σ²) for each pixel.</summary>
    public static PlanarImage Trust(PlanarImage image, double sigma, int window, RunOptions run)
    {
        var trust = PlanarImage.Uninitialized(image.Width, image.Height, 1);
        new Road(image, sigma, window, trust, run).RunWidest();
        return trust;
    }

    protected override IWindowEstimator<T> Estimator<T>() => new TrustEstimator<T>(inverseSigma);

    private sealed class TrustEstimator<T>(float inverseSigma) : IWindowEstimator<T>
        where T : unmanaged, IVector<T>
    {
        private readonly Table<T> bell = new(Bell, double.PositiveInfinity);

        [MethodImpl(Jit.Hot)]
        public void Estimate(Window<T> window, T* estimate)
        {
            int count = window.Count,
                half = count / 2;
            T* squares = window.Spare;
            for (int i = 0; i < count - 1; i++)
                squares[i] = Locations<T>.SquaredDistance(
                    window.Samples + (i < half ? i : i + 1),
                    window.Samples + half,
                    window,
                    T.All(inverseSigma)
                );
            Locations<T>.SortSmallest(squares, count - 1, half);
            var road = T.All(0);
            for (int i = 0; i < half; i++)
                road += T.Sqrt(squares[i]);
            *estimate = road * road;
            bell.Apply(estimate, 1);
            *estimate = T.Max(*estimate, T.All((float)LeastTrust));
        }
    }
}
