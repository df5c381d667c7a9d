using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Nifti;

/// <summary>
/// All that comes before a NIfTI file's voxels, kept byte for byte. The offsets are those of nifti1.h and nifti2.h.
/// </summary>
internal sealed class NiftiHeader
{
    public const int Size1 = 348,
        Size2 = 540;

    /// <summary>Extensions may take so many bytes.</summary>
    private const int MostBytes = 1 << 26;

    private const short Signed64 = 1024,
        Unsigned64 = 1280;

    private static readonly (short Code, SampleType Type)[] Types =
    [
        (2, SampleType.Unsigned8),
        (4, SampleType.Signed16),
        (8, SampleType.Signed32),
        (16, SampleType.Real32),
        (64, SampleType.Real64),
        (256, SampleType.Signed8),
        (512, SampleType.Unsigned16),
        (768, SampleType.Unsigned32),
        (Signed64, SampleType.Real64),
        (Unsigned64, SampleType.Real64),
    ];

    private readonly bool isSecond;

    private NiftiHeader(byte[] bytes)
    {
        Bytes = bytes;
        IsBigEndian = bytes[0] == 0;
        isSecond = Get<int>(0) == Size2;
    }

    public byte[] Bytes { get; private set; }

    public bool IsBigEndian { get; }

    public int Width => (int)Dimension(1);

    public int Height => (int)Dimension(2);

    public int Depth => (int)Dimension(3);

    public int Pages => (int)PageCount;

    public Shapes.Shape Shape =>
        new([
            .. from axis in Enumerable.Range(3, Math.Max((int)Size(0) - 2, 0)).Reverse()
            select new Shapes.Axis(axis == 3 ? Shapes.Meaning.Slice : Shapes.Meaning.Volume, (int)Dimension(axis)),
            .. Shapes.Axis.OfPage(Width, Height),
        ])
        {
            IsReversed = true,
        };

    public int PageBytes => Width * Height * Stored.Size();

    public RawSamples Raw =>
        new(Stored, IsBigEndian)
        {
            Scaling = Scaling,
            IsSigned64 = Code is Signed64 or Unsigned64 ? Code == Signed64 : null,
        };

    /// <summary>Whether its numbers name regions: NIFTI_INTENT_LABEL and NIFTI_INTENT_NEURONAME.</summary>
    public bool HoldsLabels => Intent is 1002 or 1003;

    /// <summary>From a voxel's indices to its place, by the sform or else the qform. Null if it has neither.</summary>
    public Matrix<double>? Affine
    {
        get
        {
            double[] Reals(int at, int count) => [.. Enumerable.Range(0, count).Select(i => Real(at + (i * RealSize)))];
            var (qform, sform) = isSecond ? (Get<int>(344), Get<int>(348)) : (Get<short>(252), Get<short>(254));
            double[] numbers = Reals(isSecond ? 352 : 256, 18);
            double handedness = Real(isSecond ? 104 : 76) < 0 ? -1 : 1;
            var affine = (sform, qform) switch
            {
                (> 0, _) => CreateMatrix.DenseOfRowArrays<double>([.. numbers[6..].Chunk(4), [0, 0, 0, 1]]),
                (_, > 0) => NiftiGrid.OfQuaternion(
                    numbers[..3],
                    numbers[3..6],
                    [Step(1), Step(2), handedness * Step(3)]
                ),
                _ => null,
            };
            return affine is not null && double.IsNormal(affine.Determinant()) ? affine : null;
        }
    }

    /// <summary>
    /// The distance between slices over the smaller side of a pixel, or 1 if the header does not say.
    /// </summary>
    public double Spacing =>
        Step(3) / Math.Min(Step(1), Step(2)) is > 0 and < double.PositiveInfinity and var ratio ? ratio : 1;

    /// <summary>Set if the first or the second axis has only one voxel, or clearly the longest ones.</summary>
    public Reslicing? Reslicing
    {
        get
        {
            const double Clearly = 1.2;
            int axis = (Width, Height) switch
            {
                (1, _) => 1,
                (_, 1) => 2,
                _ => Step(1) >= Step(2) ? 1 : 2,
            };
            bool isSliceAxis = Dimension(axis) == 1 || Step(axis) > Clearly * Step(3);
            double spacing = Step(axis) / Math.Min(Step(3 - axis), Step(3));
            return Depth > 1 && isSliceAxis
                ? new(axis - 1, spacing is > 0 and < double.PositiveInfinity ? spacing : 1)
                : null;
        }
    }

    private double PageCount => Enumerable.Range(3, 5).Aggregate(1.0, (product, axis) => product * Dimension(axis));

    private int Intent => isSecond ? Get<int>(504) : Get<short>(68);

    private int CodeAt => isSecond ? 12 : 70;

    private int SlopeAt => isSecond ? 176 : 112;

    private int RealSize => isSecond ? 8 : 4;

    private short Code => Get<short>(CodeAt);

    private SampleType Stored => Array.Find(Types, each => each.Code == Code).Type;

    /// <summary>A slope of zero or NaN means that there is no scaling.</summary>
    private (double Slope, double Intercept) Scaling =>
        (Real(SlopeAt), Real(SlopeAt + RealSize)) is (not 0 and var slope, var intercept) && double.IsFinite(slope)
            ? (slope, double.IsFinite(intercept) ? intercept : 0)
            : (1, 0);

    public static bool Starts(ReadOnlySpan<byte> head) =>
        head is [0x5C, 1, 0, 0, ..] or [0, 0, 1, 0x5C, ..] or [0x1C, 2, 0, 0, ..] or [0, 0, 2, 0x1C, ..];

    /// <summary>Reads up to the first voxel.</summary>
    public static NiftiHeader Read(Stream file, ImageFileOptions options)
    {
        var header = new NiftiHeader(new byte[Size1]);
        file.ReadExactly(header.Bytes.AsSpan(0, 4));
        if (!Starts(header.Bytes))
            throw new InvalidDataException("it is compressed with gzip, and is no NIfTI file. Unpack it first.");
        header = new(header.Bytes);
        header.ReadOn(file, 4, header.isSecond ? Size2 : Size1);
        header.Check(options);
        double start = header.isSecond ? header.Get<long>(168) : header.Get<float>(108);

        // nifti1.h reads an offset that lies within the header as the first byte after it.
        if (!(start <= MostBytes))
            throw new InvalidDataException(
                $"it has over {MostBytes >> 20} MB before its voxels, which is not supported."
            );
        header.ReadOn(file, header.Bytes.Length, (int)Math.Max(start, header.Bytes.Length + 4));
        return header;
    }

    /// <summary>A header for pages from elsewhere: cubic voxels, and no orientation.</summary>
    public static NiftiHeader For(Picture page, int pages)
    {
        int[] sizes = [3, page.Pixels.Width, page.Pixels.Height, pages, 1, 1, 1, 1];
        if (sizes.Max() > short.MaxValue)
            throw new InvalidDataException($"a new NIfTI file cannot hold a side of over {short.MaxValue}.");
        var header = new NiftiHeader([0x5C, 1, .. new byte[Size1 - 6], .. "n+1\0"u8, 0, 0, 0, 0]);
        for (int axis = 0; axis < sizes.Length; axis++)
        {
            header.Set(40 + (2 * axis), (short)sizes[axis]);
            header.Set(76 + (4 * axis), 1f);
        }

        header.Set(108, (float)header.Bytes.Length);
        return header.Storing(page.SampleType);
    }

    /// <summary>A copy that stores another type, unscaled. NIfTI has no half floats.</summary>
    public NiftiHeader Storing(SampleType type)
    {
        type = type == SampleType.Real16 ? SampleType.Real32 : type;
        var copy = new NiftiHeader([.. Bytes]);
        copy.Set(CodeAt, Array.Find(Types, each => each.Type == type).Code);
        copy.Set(CodeAt + 2, (short)(8 * type.Size()));
        copy.Bytes.AsSpan(SlopeAt, 2 * RealSize).Clear();
        return copy;
    }

    /// <summary>A copy for differences: of floats, and without the scan's display range.</summary>
    public NiftiHeader ForResidual()
    {
        var copy = Storing(SampleType.Real32);
        copy.Bytes.AsSpan(isSecond ? 192 : 124, 2 * RealSize).Clear();
        return copy;
    }

    private void ReadOn(Stream file, int from, int to)
    {
        byte[] longer = [.. Bytes.AsSpan(0, from), .. new byte[to - from]];
        file.ReadExactly(longer.AsSpan(from));
        Bytes = longer;
    }

    private void Check(ImageFileOptions options)
    {
        if (Bytes.AsSpan(isSecond ? 4 : 344, 2) is not [(byte)'n', (byte)'+'])
            throw new InvalidDataException(
                "a header with its voxels in another file (.hdr and .img, or Analyze) is not supported. "
                    + "Save it as .nii."
            );
        if (!Array.Exists(Types, each => each.Code == Code))
        {
            string kind = Code switch
            {
                1 => "1-bit",
                32 or 1792 or 2048 => "complex",
                128 or 2304 => "RGB",
                1536 => "128-bit",
                _ => $"type {Code}",
            };
            throw new InvalidDataException(
                $"{kind} NIfTI samples are not supported. Save real values, such as the magnitude."
            );
        }

        if (isSecond && Intent is >= 3000 and < 3100)
            throw new InvalidDataException("it is CIFTI, which holds a surface's values and is not supported.");
        if (Size(0) is < 1 or > 7 || Enumerable.Range(1, 7).Any(axis => Dimension(axis) < 1))
            throw new InvalidDataException("it is damaged: its header gives no valid size.");
        options.CheckSize(Dimension(1), Dimension(2), 1);
        if (PageCount > Codec.MostPages || (double)Width * Height * Stored.Size() > Array.MaxLength)
            throw new InvalidDataException($"it has over {Codec.MostPages} slices, or one of over 2 GB. Split it.");
    }

    private long Size(int index) => isSecond ? Get<long>(16 + (8 * index)) : Get<short>(40 + (2 * index));

    private long Dimension(int axis) => axis <= Size(0) ? Size(axis) : 1;

    private double Step(int axis) => Math.Abs(Real((isSecond ? 104 : 76) + (axis * RealSize)));

    private double Real(int at) => isSecond ? Get<double>(at) : Get<float>(at);

    private TValue Get<TValue>(int at)
        where TValue : unmanaged
    {
        byte[] field = Bytes[at..(at + Marshal.SizeOf<TValue>())];
        Samples.Reorder(field, field.Length, IsBigEndian);
        return MemoryMarshal.Read<TValue>(field);
    }

    private void Set<TValue>(int at, TValue value)
        where TValue : unmanaged
    {
        var field = Bytes.AsSpan(at, Marshal.SizeOf<TValue>());
        MemoryMarshal.Write(field, in value);
        Samples.Reorder(field, field.Length, IsBigEndian);
    }
}
