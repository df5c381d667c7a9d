using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Arrays;

/// <summary>
/// The header of a NumPy array, as NEP 1 defines it. The last two axes are rows and columns, unless a third follows
/// them with at most four entries: then those are channels. All earlier axes count pages.
/// </summary>
internal sealed record NpyHeader(RawSamples Raw, long[] Shape, bool IsFortran = false)
{
    private const int MostChannels = 4,
        MostAxes = 8,
        MostBytes = 1 << 16,
        Alignment = 64;

    private static readonly (string Code, SampleType Type, bool? IsSigned64)[] Types =
    [
        ("u1", SampleType.Unsigned8, null),
        ("u2", SampleType.Unsigned16, null),
        ("u4", SampleType.Unsigned32, null),
        ("u8", SampleType.Real64, false),
        ("i1", SampleType.Signed8, null),
        ("i2", SampleType.Signed16, null),
        ("i4", SampleType.Signed32, null),
        ("i8", SampleType.Real64, true),
        ("f2", SampleType.Real16, null),
        ("f4", SampleType.Real32, null),
        ("f8", SampleType.Real64, null),
    ];

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public int Channels => HasChannels ? (int)Shape[^1] : 1;

    public long Width => Shape[PageAxes + 1];

    public long Height => Shape[PageAxes];

    public int PageAxes => Shape.Length - (HasChannels ? 3 : 2);

    public double Pages => Shape.Take(PageAxes).Aggregate(1.0, (product, size) => product * size);

    public double PageBytes => (double)Width * Height * Channels * Raw.Size;

    public bool HasChannels => Shape is [_, _, .., <= MostChannels];

    /// <summary>Reads up to the first sample. The header is matched as text, and never evaluated.</summary>
    public static NpyHeader Read(Stream file)
    {
        var start = new byte[12];
        file.ReadExactly(start, 0, 10);
        if (start[6] > 1)
            file.ReadExactly(start, 10, 2);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(start.AsSpan(8));
        var bytes =
            length <= MostBytes ? new byte[length] : throw new InvalidDataException("it has a header of over 64 kB.");
        file.ReadExactly(bytes);
        string Entry(string key, string value) =>
            Regex.Match(Encoding.Latin1.GetString(bytes), $"""['"]{key}['"]\s*:\s*{value}""") is { Success: true } found
                ? found.Groups[1].Value
                : throw new InvalidDataException($"it is damaged: its header gives no {key}.");
        long[] shape =
        [
            .. Regex
                .Matches(Entry("shape", @"\(([0-9L, ]*)\)"), "[0-9]{1,18}")
                .Select(size => long.Parse(size.Value, CultureInfo.InvariantCulture)),
        ];
        return shape.Length is >= 2 and <= MostAxes && shape.Min() > 0
            ? new(RawOf(Entry("descr", """['"]?([^'"]*)""")), shape, Entry("fortran_order", "(True|False)") == "True")
            : throw new InvalidDataException(
                $"its shape is ({string.Join(", ", shape)}). An image has 2 to {MostAxes} axes, none of them empty."
            );
    }

    /// <summary>
    /// Pages from elsewhere. Channels beyond four could not be told from columns, so they come before the rows.
    /// </summary>
    public static NpyHeader For(Picture page, int pages)
    {
        var all = page.AllChannels();
        if (all.Channels > MostChannels)
            throw new InvalidDataException(
                $"an array cannot hold {all.Channels} channels here. Write a TIFF file (.tif)."
            );
        long[] before = pages > 1 ? [pages] : [],
            after = all.Channels > 1 || (pages > 1 && all.Width <= MostChannels) ? [all.Channels] : [];
        return new(new(page.SampleType, IsBigEndian: false), [.. before, all.Height, all.Width, .. after]);
    }

    /// <summary>Version 1.0, in C order.</summary>
    public byte[] ToBytes()
    {
        string code = Array.Find(Types, each => (each.Type, each.IsSigned64) == (Raw.Stored, Raw.IsSigned64)).Code,
            text =
                $"{{'descr': '{(Raw.IsBigEndian ? '>' : '<')}{code}', 'fortran_order': False, 'shape': "
                + $"({string.Join(", ", Shape)}), }}";
        int length = (((10 + text.Length) / Alignment) + 1) * Alignment - 10;
        return
        [
            .. Magic,
            1,
            0,
            (byte)length,
            (byte)(length >> 8),
            .. Encoding.ASCII.GetBytes(text.PadRight(length - 1) + "\n"),
        ];
    }

    private static RawSamples RawOf(string description)
    {
        string code = description.TrimStart('<', '>', '|', '=');
        if (Array.Find(Types, each => each.Code == code) is { Code: not null } known)
            return new(known.Type, description[0] == '>') { IsSigned64 = known.IsSigned64 };
        string kind = code.FirstOrDefault() switch
        {
            'O' => "Python objects, and pickles are never loaded",
            'c' => "complex numbers",
            'b' => "booleans",
            '[' => "records",
            _ => "a type that is not supported",
        };
        throw new InvalidDataException($"it holds {kind}. Save an array of integers, or of floats of up to 64 bits.");
    }
}
