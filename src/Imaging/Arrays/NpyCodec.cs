using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;
using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging.Arrays;

/// <summary>NumPy's file of one array. It is written with the shape and the type that it came with.</summary>
internal sealed class NpyCodec() : Codec("NumPy", ".npy")
{
    public override bool Recognizes(ReadOnlySpan<byte> head) => head.StartsWith(NpyHeader.Magic);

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
        var header = NpyHeader.For(first, pages);
        if (
            first.Metadata.Native is NpyHeader source
            && (source.Width, source.Height, source.Channels, source.Pages)
                == (header.Width, header.Height, header.Channels, pages)
        )
            header = source.Raw.Type == first.SampleType ? source : header with { Shape = source.Shape };
        else if (
            first.Metadata
            is not {
                Native: null or NpyHeader or Tiff.TiffPage { HasOwnTags: false },
                Icc: null,
                Exif: null,
                NoData: null,
                Mask: null
            }
        )
            options.Warn?.Invoke("An array has no place for the source's metadata, or for marks of missing data.");
        file.Write(header.ToBytes());
        return new Writer(file, header);
    }

    private sealed class Reader : IPageReader
    {
        private readonly FileStream file;
        private readonly NpyHeader header;
        private readonly long start;

        /// <summary>In Fortran order a page lies all over the file, so that is held whole.</summary>
        private readonly byte[]? whole;

        public Reader(FileStream file, ImageFileOptions options)
        {
            (this.file, file.Position) = (file, 0);
            header = NpyHeader.Read(file);
            start = file.Position;
            options.CheckSize(header.Width, header.Height, header.Channels);
            if (start + (header.Pages * header.PageBytes) > file.Length)
                throw Damage.CutShort();
            if (header.Pages > MostPages || header.PageBytes * (header.IsFortran ? header.Pages : 1) > Array.MaxLength)
                throw new InvalidDataException(
                    $"it has over {MostPages} pages, or over 2 GB in one page or in Fortran order. Split it."
                );
            if (header.IsFortran)
                file.ReadExactly(whole = new byte[(int)(header.Pages * header.PageBytes)]);
        }

        public int Count => (int)header.Pages;

        public Contents Contents => field ??= new([new([.. header.Shape.Select(AxisOf)])]);

        public Picture Read(int page)
        {
            var bytes = new byte[(int)header.PageBytes];
            file.Position = start + ((long)page * bytes.Length);
            if (whole is null)
                file.ReadExactly(bytes);
            else
                Gather(whole, page, bytes);
            var channels = header.Raw.Decode(bytes, (int)header.Width, (int)header.Height, header.Channels);
            return header.Raw.PictureOf(channels, header.Channels == 4 ? 3 : null, new() { Native = header });
        }

        public void Dispose() => file.Dispose();

        private Axis AxisOf(long size, int index) =>
            (index - header.PageAxes) switch
            {
                < 0 => new(Meaning.Other, (int)size),
                0 => new(Meaning.Row, (int)size, Storage.Rows),
                1 => new(Meaning.Column, (int)size, Storage.Columns),
                _ => new(Meaning.Color, (int)size, Storage.Planes),
            };

        /// <summary>The first axis changes fastest.</summary>
        private void Gather(byte[] all, int page, byte[] bytes)
        {
            long first = 0,
                rest = page;
            for (int axis = header.PageAxes - 1; axis >= 0; rest /= header.Shape[axis--])
                first = (first * header.Shape[axis]) + (rest % header.Shape[axis]);
            var (size, width, height, channels) = (header.Raw.Size, header.Width, header.Height, header.Channels);
            for (int i = 0, pages = Count; i < bytes.Length / size; i++)
            {
                var (y, x) = Math.DivRem(i / channels, width);
                long at = first + (pages * (y + (height * (x + (width * (i % channels))))));
                all.AsSpan((int)at * size, size).CopyTo(bytes.AsSpan(i * size));
            }
        }
    }

    private sealed class Writer(Stream file, NpyHeader header) : IPageWriter
    {
        public void Add(Picture page) =>
            file.Write(
                Tiff.TiffPage.WithBlackAsZero(page).AllChannels() is var all
                && (all.Width, all.Height, all.Channels) == (header.Width, header.Height, header.Channels)
                    ? header.Raw.Encode(all)
                    : throw new InvalidDataException(
                        "an array cannot hold pages of unequal shape. Write a TIFF file (.tif)."
                    )
            );

        public void Finish() => file.Flush();

        public void Dispose() { }
    }
}
