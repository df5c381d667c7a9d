using System.Numerics;
using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine;

/// <summary>An image as one plane of floats for each channel, in whatever units its samples came in.</summary>
public sealed partial class PlanarImage
{
    /// <summary>Null for as long as the image is <see cref="Packed"/>.</summary>
    private float[][]? planes;

    /// <summary>An image of zeros.</summary>
    public PlanarImage(int width, int height, int channels = 1)
        : this(width, height, Allocate(width, height, channels, count => new float[count])) { }

    internal PlanarImage(int width, int height, float[][] planes)
    {
        Width = width;
        Height = height;
        Channels = planes.Length;
        this.planes = planes;
    }

    internal PlanarImage(PackedPixels packed) =>
        (Width, Height, Channels, Packed) = (packed.Width, packed.Height, packed.Channels, packed);

    /// <summary>The number of pixels in a row.</summary>
    public int Width { get; }

    /// <summary>The number of rows.</summary>
    public int Height { get; }

    /// <summary>The number of planes.</summary>
    public int Channels { get; }

    /// <summary>
    /// Whether the channels are red, green and blue. Three are, unless they were marked <see cref="AsBands"/> or
    /// <see cref="AsSeparateChannels"/>.
    /// </summary>
    public bool IsColor => Channels == 3 && Role == ChannelRole.Usual;

    internal int Area => Width * Height;

    /// <summary>The arrays behind the planes. One may be longer than <see cref="Area"/>.</summary>
    internal float[][] Planes => planes ?? Unpack();

    /// <summary>A file's own samples, which stand for the planes until anything asks for those.</summary>
    internal PackedPixels? Packed { get; private set; }

    internal ChannelRole Role { get; private init; }

    /// <summary>One sample of the first channel.</summary>
    public float this[int x, int y]
    {
        get => Row(y)[x];
        set => Row(y)[x] = value;
    }

    /// <summary>One sample.</summary>
    public float this[int x, int y, int channel]
    {
        get => Row(y, channel)[x];
        set => Row(y, channel)[x] = value;
    }

    /// <summary>An image over the caller's arrays, one for each channel, row after row. Nothing is copied.</summary>
    public static PlanarImage Wrap(int width, int height, params float[][] planes)
    {
        CheckSize(width, height, planes.Length);
        return planes.All(plane => plane.Length == width * height)
            ? new(width, height, [.. planes])
            : throw new ArgumentException(
                $"Each plane of a {width}×{height} image must have {width * height} samples."
            );
    }

    /// <summary>The channels of images of one size, one after another, as one image. It shares their memory.</summary>
    public static PlanarImage Stack(params PlanarImage[] images)
    {
        var first = images.Length > 0 ? images[0] : throw new ArgumentException("There are no images to stack.");
        Array.ForEach(images, image => Require.SameSize(first, image, "next image"));
        return new(first.Width, first.Height, [.. images.SelectMany(image => image.Planes)]);
    }

    /// <summary>
    /// Copies samples that are stored pixel after pixel, such as RGBRGB…, without changing their scale.
    /// </summary>
    public static PlanarImage FromInterleaved<TSample>(
        ReadOnlySpan<TSample> samples,
        int width,
        int height,
        int channels = 1
    )
        where TSample : unmanaged, INumber<TSample>
    {
        Interleaving.CheckLength(samples.Length, width, height, channels);
        var image = Uninitialized(width, height, channels);
        Interleaving.Split(samples, image, 0);
        return image;
    }

    /// <summary>
    /// Copies the samples out, pixel after pixel. For an integer type they are rounded to nearest and clipped.
    /// </summary>
    public void CopyTo<TSample>(Span<TSample> samples)
        where TSample : unmanaged, INumber<TSample>
    {
        Interleaving.CheckLength(samples.Length, Width, Height, Channels);
        Interleaving.Join(this, 0, samples);
    }

    /// <summary>One channel, row after row.</summary>
    public Span<float> Plane(int channel) => Planes[channel].AsSpan(0, Area);

    /// <summary>One row of one channel.</summary>
    public Span<float> Row(int y, int channel = 0)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)y, (uint)Height, nameof(y));
        return Planes[channel].AsSpan(y * Width, Width);
    }

    /// <summary>A copy of a rectangle.</summary>
    public PlanarImage Crop(int x, int y, int width, int height)
    {
        if (x < 0 || y < 0 || width > Width - x || height > Height - y)
            throw new ArgumentException(
                $"The {width}×{height} rectangle at ({x}, {y}) is not inside the {Width}×{Height} image."
            );
        var part = Blank(width, height);
        CopyBlock(x, y, width, height, part, 0, 0);
        return part;
    }

    /// <summary>A copy.</summary>
    public PlanarImage Clone() => Crop(0, 0, Width, Height);

    /// <summary>The same memory, marked as unrelated channels. Blind denoising then takes them one by one.</summary>
    public PlanarImage AsSeparateChannels() => new(Width, Height, Planes) { Role = ChannelRole.Separate };

    /// <summary>
    /// The same memory, marked as dyes or bands of one scene. Any number of channels but three count as such unmarked.
    /// </summary>
    public PlanarImage AsBands() => new(Width, Height, Planes) { Role = ChannelRole.Bands };

    /// <summary>One channel as an image. It shares this image's memory.</summary>
    public PlanarImage Channel(int channel) => new(Width, Height, [Planes[channel]]);

    /// <summary>A new image whose every sample is a function of this image's.</summary>
    public PlanarImage Map(Func<float, float> change) => Zip(this, (sample, _) => change(sample));

    /// <summary>
    /// A new image whose every sample is a function of this image's and of another's, of the same shape.
    /// </summary>
    public PlanarImage Zip(PlanarImage other, Func<float, float, float> combine)
    {
        Require.SameShape(this, other, "other image");
        var result = Blank();
        for (int channel = 0; channel < Channels; channel++)
        {
            Span<float> first = Plane(channel),
                second = other.Plane(channel),
                target = result.Plane(channel);
            for (int i = 0; i < target.Length; i++)
                target[i] = combine(first[i], second[i]);
        }

        return result;
    }

    internal static PlanarImage Uninitialized(int width, int height, int channels) =>
        new(width, height, Allocate(width, height, channels, count => GC.AllocateUninitializedArray<float>(count)));

    internal static void CheckSize(int width, int height, int channels)
    {
        if (width < 1 || height < 1 || channels < 1 || (long)width * height > Array.MaxLength)
            throw new ArgumentException($"An image cannot be {width}×{height} with {channels} channels.");
    }

    /// <summary>The same memory, with its channels marked as another image's are.</summary>
    internal PlanarImage Like(PlanarImage other) => new(Width, Height, Planes) { Role = other.Role };

    /// <summary>The reverse of <see cref="Stack"/>, for pages with the channels of one.</summary>
    internal PlanarImage[] Pages(PlanarImage like) =>
        [.. Planes.Chunk(like.Channels).Select(own => new PlanarImage(Width, Height, own).Like(like))];

    /// <summary>An image of the same shape, to be filled.</summary>
    internal PlanarImage Blank() => Blank(Width, Height);

    private PlanarImage Blank(int width, int height) =>
        new(width, height, Uninitialized(width, height, Channels).Planes) { Role = Role };

    internal void CopyBlock(int x, int y, int width, int height, PlanarImage target, int toX, int toY)
    {
        for (int channel = 0; channel < Channels; channel++)
        {
            for (int row = 0; row < height; row++)
                Row(y + row, channel).Slice(x, width).CopyTo(target.Row(toY + row, channel)[toX..]);
        }
    }

    internal void CopyInto(PlanarImage target) => CopyBlock(0, 0, Width, Height, target, 0, 0);

    /// <summary>Whether there are three channels, and all are the same: grey that was saved as colour.</summary>
    internal bool IsGreyInColor() =>
        Channels == 3 && Plane(0).SequenceEqual(Plane(1)) && Plane(0).SequenceEqual(Plane(2));

    /// <summary>Copies the first channel to the others, which makes grey in colour of a grey result.</summary>
    internal void RepeatFirstChannel()
    {
        for (int channel = 1; channel < Channels; channel++)
            Plane(0).CopyTo(Plane(channel));
    }

    private float[][] Unpack()
    {
        if (Packed is { } packed)
        {
            lock (packed)
            {
                Volatile.Write(ref planes, planes ?? packed.Unpack().Planes);
                Packed = null;
            }
        }

        return Volatile.Read(ref planes)!;
    }

    private static float[][] Allocate(int width, int height, int channels, Func<int, float[]> create)
    {
        CheckSize(width, height, channels);
        var planes = new float[channels][];
        for (int channel = 0; channel < channels; channel++)
            planes[channel] = HugePages.Prefer(create(width * height));
        return planes;
    }
}
