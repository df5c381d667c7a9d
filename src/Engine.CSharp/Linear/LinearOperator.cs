using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Linear;

namespace NlmToolkit.Engine;

/// <summary>
/// A linear map between images, with its adjoint. A product A·B applies B first. A grey volume is an image with a
/// channel for each slice, as <see cref="PlanarImage.Stack"/> makes it. <see cref="NonLocalFilter.Freeze"/> gives the
/// weights of non-local means as one.
/// </summary>
public sealed class LinearOperator
{
    private readonly Func<PlanarImage, RunOptions, PlanarImage> forward,
        backward;

    internal LinearOperator(
        Func<PlanarImage, RunOptions, PlanarImage> forward,
        Func<PlanarImage, RunOptions, PlanarImage> backward
    ) => (this.forward, this.backward) = (forward, backward);

    /// <summary>The operator that changes nothing.</summary>
    public static LinearOperator Identity { get; } = From(image => image.Clone(), image => image.Clone());

    /// <summary>The adjoint, Aᵀ.</summary>
    public LinearOperator Transposed => new(backward, forward);

    /// <summary>The sum.</summary>
    public static LinearOperator operator +(LinearOperator left, LinearOperator right) =>
        new(
            (image, run) => left.Apply(image, run) + right.Apply(image, run),
            (image, run) => left.ApplyTransposed(image, run) + right.ApplyTransposed(image, run)
        );

    /// <summary>The difference.</summary>
    public static LinearOperator operator -(LinearOperator left, LinearOperator right) => left + (-1 * right);

    /// <summary>The product: the right one, and then the left.</summary>
    public static LinearOperator operator *(LinearOperator left, LinearOperator right) =>
        new(
            (image, run) => left.Apply(right.Apply(image, run), run),
            (image, run) => right.ApplyTransposed(left.ApplyTransposed(image, run), run)
        );

    /// <summary>A multiple.</summary>
    public static LinearOperator operator *(double factor, LinearOperator right) =>
        From(image => factor * image, image => factor * image) * right;

    /// <summary>Your own pair of functions, which must not change their arguments.</summary>
    public static LinearOperator From(Func<PlanarImage, PlanarImage> apply, Func<PlanarImage, PlanarImage> transposed)
    {
        Require.NotNull(apply, nameof(apply));
        Require.NotNull(transposed, nameof(transposed));
        return new((image, _) => apply(image), (image, _) => transposed(image));
    }

    /// <summary>
    /// Convolution with a point spread function, whose centre is at half its width and height, rounded down. Borders
    /// are mirrored. A PSF of several channels is a volume, and reaches across the image's channels.
    /// </summary>
    public static LinearOperator Convolution(PlanarImage psf)
    {
        var convolution = new Convolver(psf);
        return new(convolution.Apply, convolution.ApplyTransposed);
    }

    /// <summary>
    /// Keeps the first of every so many rows and columns. The image's sides must be multiples of that.
    /// </summary>
    public static LinearOperator Decimation(int factor)
    {
        Require.Within(factor, 1, int.MaxValue, "the factor");
        PlanarImage Copied(PlanarImage from, int fromStep, int toStep)
        {
            if (from.Width % fromStep + from.Height % fromStep > 0)
                throw new ArgumentException(
                    $"The sides of a {from.Width}×{from.Height} image are not multiples of {factor}."
                );
            var (width, height) = (from.Width / fromStep, from.Height / fromStep);
            var to = new PlanarImage(width * toStep, height * toStep, from.Channels);
            for (int row = 0; row < height * from.Channels; row++)
            {
                var (channel, y) = Math.DivRem(row, height);
                Span<float> source = from.Row(y * fromStep, channel),
                    target = to.Row(y * toStep, channel);
                for (int x = 0; x < width; x++)
                    target[x * toStep] = source[x * fromStep];
            }

            return to;
        }

        return From(image => Copied(image, factor, 1), image => Copied(image, 1, factor));
    }

    /// <summary>Multiplies by an image, such as one that is 0 where nothing was seen. One channel serves all.</summary>
    public static LinearOperator Mask(PlanarImage weights)
    {
        var own = Finite(weights, "A mask").Clone();
        PlanarImage Masked(PlanarImage image) =>
            image * (own.Channels == 1 ? PlanarImage.Stack([.. Enumerable.Repeat(own, image.Channels)]) : own);
        return From(Masked, Masked);
    }

    /// <summary>A·image, as a new image.</summary>
    public PlanarImage Apply(PlanarImage image, RunOptions? run = null) => Run(forward, image, run);

    /// <summary>Aᵀ·image, as a new image.</summary>
    public PlanarImage ApplyTransposed(PlanarImage image, RunOptions? run = null) => Run(backward, image, run);

    internal static PlanarImage Finite(PlanarImage image, string name) =>
        Enumerable.Range(0, image.Channels).All(channel => Gaps.AllFinite(image.Plane(channel)))
            ? image
            : throw new ArgumentException($"{name} must be finite, but it holds NaN or infinite samples.");

    private static PlanarImage Run(Func<PlanarImage, RunOptions, PlanarImage> map, PlanarImage image, RunOptions? run)
    {
        run?.Cancellation.ThrowIfCancellationRequested();
        return map(image, run?.Silent() ?? RunOptions.Default)
            ?? throw new ArgumentException("An operator returned no image.");
    }
}
