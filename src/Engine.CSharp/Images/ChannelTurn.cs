using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>Turns an image's channels to other axes, and back.</summary>
/// <param name="axes">Orthonormal rows, with a column for each channel.</param>
internal sealed class ChannelTurn(Matrix<double> axes)
{
    public PlanarImage Forward(PlanarImage image) => Mixed(image, axes);

    public PlanarImage Back(PlanarImage image) => Mixed(image, axes.Transpose());

    private static PlanarImage Mixed(PlanarImage image, Matrix<double> shares)
    {
        var result = new PlanarImage(image.Width, image.Height, shares.RowCount);
        foreach (var (to, from, share) in shares.EnumerateIndexed())
            Spans.Add(result.Plane(to), image.Plane(from), (float)share);
        return result;
    }
}
