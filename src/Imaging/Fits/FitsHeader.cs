using System.Globalization;
using System.Text;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Fits;

/// <summary>The cards of one header and data unit, without END, as the FITS Standard 4.0 defines them.</summary>
internal sealed class FitsHeader(List<string> cards)
{
    public const int Block = 2880;
    private const int Card = 80,
        MostCards = 100_000,
        MostAxes = 999;

    /// <summary>Each value of BITPIX, with its type as it is and with the top bit inverted.</summary>
    private static readonly (int Bits, SampleType Plain, SampleType Flipped)[] Types =
    [
        (-32, SampleType.Real32, SampleType.Real32),
        (-64, SampleType.Real64, SampleType.Real64),
        (8, SampleType.Unsigned8, SampleType.Signed8),
        (16, SampleType.Signed16, SampleType.Unsigned16),
        (32, SampleType.Signed32, SampleType.Unsigned32),
        (64, SampleType.Real64, SampleType.Real64),
    ];

    public long[] Axes =>
        field ??= [
            .. Enumerable.Range(1, (int)Whole("NAXIS", MostAxes)).Select(axis => Whole($"NAXIS{axis}", int.MaxValue)),
        ];

    public bool IsImage => Text("XTENSION") is null or "IMAGE" && Axes.Length >= 2 && Axes.Min() > 0;

    /// <summary>Viewers show the first row lowest. Siril and cameras say so in ROWORDER where it is highest.</summary>
    public bool IsBottomUp => Text("ROWORDER") != "TOP-DOWN";

    /// <summary>Three planes are colour, unless the third axis is named as something else.</summary>
    public int Channels => Axes is [_, _, 3] && Text("CTYPE3") is null or "" or "RGB" ? 3 : 1;

    public double Pages => Axes.Skip(2).Aggregate(1.0, (product, size) => product * size) / Channels;

    /// <summary>Without the padding. Random groups have a first axis of 0, which does not count.</summary>
    public double DataBytes =>
        Axes.Length == 0
            ? 0
            : Raw.Size
                * Math.Abs(Number("GCOUNT") ?? 1)
                * (
                    Math.Abs(Number("PCOUNT") ?? 0)
                    + Axes.Skip(Text("GROUPS") == "T" ? 1 : 0).Aggregate(1.0, (product, size) => product * size)
                );

    public RawSamples Raw => field ??= ReadRaw();

    public static FitsHeader Read(Stream file)
    {
        var (cards, block) = (new List<string>(), new byte[Block]);
        while (cards.Count < MostCards)
        {
            file.ReadExactly(block);
            foreach (string card in block.Chunk(Card).Select(Encoding.Latin1.GetString))
            {
                if (card.StartsWith("END     ", StringComparison.Ordinal))
                    return new(cards);
                cards.Add(card);
            }
        }

        throw new InvalidDataException($"it has a header of over {MostCards} cards.");
    }

    public static FitsHeader For(Picture page, int pages)
    {
        var pixels = page.Pixels;
        if (page.Alpha is not null || pixels.Channels is not (1 or 3) || (pages > 1 && pixels.Channels > 1))
            throw new InvalidDataException(
                "FITS holds grey pages, or one in colour, without alpha. Write a TIFF file (.tif)."
            );
        int planes = pages * pixels.Channels;
        var header = new FitsHeader([])
            .With("SIMPLE", "T")
            .With("BITPIX", 8)
            .With("NAXIS", planes > 1 ? 3 : 2)
            .With("NAXIS1", pixels.Width)
            .With("NAXIS2", pixels.Height);
        header = planes > 1 ? header.With("NAXIS3", planes) : header;
        bool isArray = page.Metadata.Native is Arrays.NpyHeader or Tiff.TiffPage or Nifti.NiftiHeader or FitsFile;
        header = isArray ? header : header.With("ROWORDER", "'TOP-DOWN'");
        header = (pages == 3 ? header.With("CTYPE3", "'PIXEL   '") : header).Storing(page.SampleType);
        return page.Metadata.NoData is { } missing && !page.SampleType.IsReal()
            ? header.With("BLANK", missing - (header.Number("BZERO") ?? 0))
            : header;
    }

    /// <summary>A card's value, without its quotes and its comment.</summary>
    public string? Text(string key) =>
        cards.Find(card => Is(card, key))?[10..].Trim() is { } value
            ? (value.StartsWith('\'') ? value.Split('\'')[1] : value.Split('/')[0]).TrimEnd()
            : null;

    /// <summary>
    /// A copy with a card replaced, or added at the end. Text starts in column 11, and a number ends in 30.
    /// </summary>
    public FitsHeader With(string key, object value)
    {
        string text = FormattableString.Invariant($"{value}"),
            card = $"{key, -8}= {(text[0] == '\'' ? text : text.PadLeft(20))}".PadRight(Card);
        return new(
            cards.Exists(each => Is(each, key))
                ? cards.ConvertAll(each => Is(each, key) ? card : each)
                : [.. cards, card]
        );
    }

    /// <summary>A copy that stores another type, unscaled. FITS has no half floats.</summary>
    public FitsHeader Storing(SampleType type)
    {
        type = type == SampleType.Real16 ? SampleType.Real32 : type;
        var (bits, plain, _) = Array.Find(Types, each => each.Plain == type || each.Flipped == type);
        string[] stale = ["BZERO", "BSCALE", "BLANK", "DATAMIN", "DATAMAX"];
        var header = new FitsHeader(cards.FindAll(card => !stale.Any(key => Is(card, key)))).With("BITPIX", bits);
        return type == plain ? header : header.With("BSCALE", 1).With("BZERO", FlipOffset(bits));
    }

    public byte[] ToBytes() =>
        Encoding.Latin1.GetBytes((string.Concat(cards) + "END").PadRight(((cards.Count * Card / Block) + 1) * Block));

    private static bool Is(string card, string key) => card[8] == '=' && card.AsSpan(0, 8).TrimEnd().SequenceEqual(key);

    private static double FlipOffset(int bits) => bits == 8 ? -128 : Math.Pow(2, bits - 1);

    /// <summary>Fortran writes D for the exponent of a double.</summary>
    private double? Number(string key) =>
        Text(key) switch
        {
            null or "" => null,
            var text
                when double.TryParse(
                    text.Replace('D', 'E'),
                    NumberStyles.Float,
                    CultureInfo.InvariantCulture,
                    out double value
                ) && double.IsFinite(value) => value,
            _ => throw new InvalidDataException($"it is damaged: its {key} is no number."),
        };

    private long Whole(string key, long most) =>
        Number(key) is >= 0 and var value && value <= most
            ? (long)value
            : throw new InvalidDataException($"it is damaged: it has no valid {key}.");

    private RawSamples ReadRaw()
    {
        var (bits, plain, flipped) = Array.Find(Types, each => each.Bits == Number("BITPIX"));
        var (slope, zero) = (Number("BSCALE") ?? 1, Number("BZERO") ?? 0);
        if (bits == 0 || slope == 0)
            throw new InvalidDataException("it is damaged: it has no valid BITPIX or BSCALE.");
        bool isFlipped = bits > 0 && (slope, zero) == (1, FlipOffset(bits));
        return new(isFlipped ? flipped : plain, IsBigEndian: true)
        {
            IsFlipped = isFlipped,
            IsSigned64 = bits == 64 ? !isFlipped : null,
            Scaling = isFlipped ? (1, 0) : (slope, zero),
            Blank = bits > 0 ? Number("BLANK") + (isFlipped ? zero : 0) : null,
        };
    }
}
