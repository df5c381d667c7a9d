using NlmToolkit.Engine;
using NlmToolkit.Kernels;
using NlmToolkit.Lab;

namespace Research;

/// <summary>
/// The C# example of docs/operators.md: few counts through a blur, helped by a sharp image of the anatomy.
/// </summary>
internal static class Counts
{
    public static void Reconstruct(PlanarImage anatomy)
    {
        var activity = anatomy.Map(level => level < 100 ? 40 : 10);

        var scanner = LinearOperator.Convolution((new PlanarImage(5, 5) + 1) / 25);
        var counts = new SyntheticNoise { Poisson = 1 }.AddTo(scanner.Apply(activity), seed: 1);
        var kernel = new NonLocalFilter(Kernel.Gaussian(10), new() { Patch = 1, Search = 9 }).Freeze(anatomy);
        var guided = Inverse.KernelEm(scanner, counts, kernel, iterations: 30);
        var plain = Inverse.KernelEm(scanner, counts, LinearOperator.Identity, iterations: 30);

        var (before, after) = (Metrics.Mse(activity, plain), Metrics.Mse(activity, guided));
        Console.WriteLine($"The kernel takes EM's squared error from {before:F1} to {after:F1}.");
        if (!(after < before / 2))
            throw new InvalidOperationException("The kernel did not help.");
    }
}
