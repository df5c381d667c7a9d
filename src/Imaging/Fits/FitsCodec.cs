using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;
using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging.Fits;

/// <summary>An image among a file's units, with the bytes of all other units since the last such image.</summary>
internal sealed record FitsImage(byte[] Before, FitsHeader Header, long DataStart);

/// <summary>
/// What a page brings from its file: the images that are pages, and the units after the last of them.
/// </summary>
internal sealed record FitsFile(List<FitsImage> Images, byte[] After)
{
    public int Pages => (int)Images.Sum(image => image.Header.Pages);

    /// <summary>Differences need not lie within the source's scaling.</summary>
    public bool IsResidual { get; init; }
}

/// <summary>
/// FITS. Its pages are the planes of its images, in any extension. All other units are copied byte for byte.
/// </summary>
internal sealed class FitsCodec() : Codec("FITS", ".fits", ".fit", ".fts")
{
    private const int MostUnits = 10_000;

    public override bool Recognizes(ReadOnlySpan<byte> head) => head.StartsWith("SIMPLE  ="u8);

    public override IPageReader Open(FileStream file, ImageFileOptions options, RunOptions run) =>
        new Reader(file, options);

    public override IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    )
    {
        if (first.Metadata.Native is FitsFile source && source.Pages == pages && Holds(source.Images[0].Header, first))
            return new Writer(file, source);
        if (
            first.Metadata
            is not {
                Native: null or Arrays.NpyHeader or Tiff.TiffPage { HasOwnTags: false },
                Icc: null,
                Exif: null,
                Mask: null
            }
        )
            options.Warn?.Invoke("The new FITS header has none of the source's metadata.");
        return new Writer(file, new([new([], FitsHeader.For(first, pages), 0)], []));
    }

    private static bool Holds(FitsHeader header, Picture page) =>
        (header.Axes[0], header.Axes[1], header.Channels)
        == (page.Pixels.Width, page.Pixels.Height, page.AllChannels().Channels);

    /// <summary>NAXIS1 changes fastest, and so comes last.</summary>
    private static Shape ShapeOf(FitsHeader header) =>
        new([
            .. header
                .Axes.Skip(header.Channels > 1 ? 3 : 2)
                .Reverse()
                .Select(size => new Axis(Meaning.Other, (int)size)),
            .. Axis.OfPage((int)header.Axes[0], (int)header.Axes[1], header.Channels, arePlanesFirst: true),
        ]);

    private static int Padding(long length) =>
        (int)((FitsHeader.Block - (length % FitsHeader.Block)) % FitsHeader.Block);

    private sealed class Reader : IPageReader
    {
        private readonly FileStream file;
        private readonly FitsFile content;
        private readonly string[] notes;

        public Reader(FileStream file, ImageFileOptions options)
        {
            this.file = file;
            var units = Units().Where(unit => unit.Header.IsImage).ToList();
            var pictures = FitsPictures.Among(units.ConvertAll(unit => unit.Header)).ToHashSet();
            var images = units.FindAll(unit => pictures.Contains(unit.Header));
            if (images.Count == 0)
                throw new InvalidDataException("it holds no image of two or more axes.");
            if (
                images.Sum(unit => unit.Header.Pages) > MostPages
                || images.Exists(unit => unit.Header.DataBytes / unit.Header.Pages > Array.MaxLength)
            )
                throw new InvalidDataException($"it has over {MostPages} planes, or one of over 2 GB. Split it.");
            images.ForEach(unit => options.CheckSize(unit.Header.Axes[0], unit.Header.Axes[1], unit.Header.Channels));
            content = new(
                [
                    .. images.Select(
                        (unit, i) =>
                            new FitsImage(
                                Between(i == 0 ? 0 : images[i - 1].End, unit.Start),
                                unit.Header,
                                unit.DataStart
                            )
                    ),
                ],
                Between(images[^1].End, file.Length)
            );
            string spared = string.Join(
                ", ",
                units.Except(images).Select(unit => unit.Header.Text("EXTNAME") ?? "one without a name").Distinct()
            );
            notes = spared == "" ? [] : [$"These images are not taken as pictures, and are not filtered: {spared}."];

            // Many programs edit the data and leave the old sums, so a mismatch is no reason to refuse it.
            if (!images.TrueForAll(unit => FitsChecksum.Holds(unit.Header, file, unit.Start, unit.DataStart, unit.End)))
            {
                Loss = "it fails its checksum, so it was damaged or edited since that was made";
                options.Warn?.Invoke($"{file.Name}: {Loss}.");
            }
        }

        public string? Loss { get; }

        public int Count => content.Pages;

        public Contents Contents => field ??= new(content.Images.ConvertAll(image => ShapeOf(image.Header)));

        public Picture Read(int page)
        {
            int index = 0;
            while (page >= content.Images[index].Header.Pages)
                page -= (int)content.Images[index++].Header.Pages;
            var (_, header, start) = content.Images[index];
            var (width, height) = ((int)header.Axes[0], (int)header.Axes[1]);
            var (planes, bytes) = (new float[header.Channels][], new byte[width * height * header.Raw.Size]);
            file.Position = start + ((long)page * bytes.Length * planes.Length);
            for (int channel = 0; channel < planes.Length; channel++)
            {
                file.ReadExactly(bytes);
                planes[channel] = header.Raw.Decode(bytes, width, height).Planes[0];
            }

            bool isMosaic = planes.Length == 1 && header.Text("BAYERPAT") is "RGGB" or "BGGR" or "GRBG" or "GBRG";
            return header.Raw.PictureOf(
                new(width, height, planes),
                null,
                new()
                {
                    Native = content,
                    Notes = notes,
                    IsMosaic = isMosaic,
                    IsBottomUp = header.IsBottomUp,
                }
            );
        }

        public void Dispose() => file.Dispose();

        private IEnumerable<(FitsHeader Header, long Start, long DataStart, long End)> Units()
        {
            for (
                long start = 0, count = 0;
                start == 0 || Between(start, start + 8).AsSpan().SequenceEqual("XTENSION"u8);
                count++
            )
            {
                file.Position = start;
                var header =
                    count < MostUnits
                        ? FitsHeader.Read(file)
                        : throw new InvalidDataException($"it has over {MostUnits} extensions.");
                if (header.Text("ZIMAGE") == "T")
                    throw new InvalidDataException(
                        "FITS with tile compression is not supported. Unpack it with funpack."
                    );
                long data = file.Position,
                    end = data + header.DataBytes <= file.Length
                        ? data + (long)header.DataBytes
                        : throw Damage.CutShort();
                yield return (header, start, data, start = end + Padding(end));
            }
        }

        /// <summary>Some programs leave out the last padding.</summary>
        private byte[] Between(long start, long end)
        {
            long length = Math.Max(Math.Min(end, file.Length) - start, 0);
            var bytes =
                length <= Array.MaxLength
                    ? new byte[length]
                    : throw new InvalidDataException("it has over 2 GB beside its images. Split it.");
            file.Position = start;
            file.ReadExactly(bytes);
            return bytes;
        }
    }

    private sealed class Writer(Stream file, FitsFile content) : IPageWriter
    {
        private FitsChecksum checksum = new();
        private FitsHeader? header;
        private long headerStart;
        private int image,
            pages;

        public void Add(Picture page)
        {
            header ??= Begin(content.Images[image], page.SampleType);
            if (!Holds(header, page))
                throw new InvalidDataException(
                    "a FITS cube cannot hold pages of unequal shape. Write a TIFF file (.tif)."
                );

            // Floats mark a missing sample as NaN, whatever the source did.
            var pixels =
                header.Raw.Type.IsReal() && header.Raw.IsSigned64 is null
                    ? page.ValidPixels()
                    : Tiff.TiffPage.WithBlackAsZero(page).Pixels;
            for (int channel = 0; channel < pixels.Channels; channel++)
            {
                byte[] bytes = header.Raw.Encode(pixels.Channel(channel));
                checksum.Add(bytes);
                file.Write(bytes);
            }

            if (++pages < header.Pages)
                return;
            file.Write(new byte[Padding(file.Position)]);
            file.Position = headerStart;
            file.Write(checksum.Sign(header));
            file.Position = file.Length;
            (header, checksum, image, pages) = (null, new(), image + 1, 0);
        }

        public void Finish() => file.Write(content.After);

        public void Dispose() { }

        private FitsHeader Begin(FitsImage next, SampleType type)
        {
            var fitting = next.Header.Raw.Type == type && !content.IsResidual ? next.Header : next.Header.Storing(type);
            file.Write(next.Before);
            headerStart = file.Position;
            file.Write(fitting.ToBytes());
            return fitting;
        }
    }
}
