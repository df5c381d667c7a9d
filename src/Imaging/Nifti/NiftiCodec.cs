using System.IO.Compression;
using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;
using NlmToolkit.Imaging.Shapes;

namespace NlmToolkit.Imaging.Nifti;

/// <summary>NIfTI-1 and NIfTI-2 in one file, plain or gzipped. Its pages are its slices, volume after volume.</summary>
internal sealed class NiftiCodec() : Codec("NIfTI", ".nii", ".nii.gz")
{
    public override bool Recognizes(ReadOnlySpan<byte> head) => NiftiHeader.Starts(head) || head is [0x1F, 0x8B, ..];

    public override IPageReader Open(FileStream file, ImageFileOptions options, RunOptions run) =>
        new Reader(file, options, run);

    public override IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    )
    {
        if (first.AllChannels().Channels > 1)
            throw new InvalidDataException(
                $"NIfTI cannot hold {first.AllChannels().Channels} channels here. Write a TIFF file (.tif)."
            );
        if (
            first.Metadata.Native is NiftiHeader source
            && (source.Width, source.Height, source.Pages) == (first.Pixels.Width, first.Pixels.Height, pages)
        )
            return new Writer(
                file,
                extension,
                source.Raw.Type == first.SampleType ? source : source.Storing(first.SampleType)
            );
        options.Warn?.Invoke(
            "The new NIfTI header has no voxel size or orientation, and none of the source's metadata."
        );
        return new Writer(file, extension, NiftiHeader.For(first, pages));
    }

    private sealed class Reader : IPageReader
    {
        /// <summary>Deflate cannot shrink data more than so many times.</summary>
        private const int MostShrinkage = 1032;

        private readonly FileStream file;
        private readonly NiftiHeader header;

        /// <summary>A gzipped file cannot be read out of order, so its slices are held as they are stored.</summary>
        private readonly List<byte[]> unpacked = [];

        public Reader(FileStream file, ImageFileOptions options, RunOptions run)
        {
            this.file = file;
            file.Position = 0;
            bool isPacked = file.ReadByte() == 0x1F;
            file.Position = 0;
            using var unpacking = isPacked ? Unpacker.Gzip(file) : null;
            header = NiftiHeader.Read(unpacking ?? (Stream)file, options);
            if (header.Bytes.Length + ((long)header.PageBytes * Count) > file.Length * (isPacked ? MostShrinkage : 1))
                throw Damage.CutShort();
            while (unpacking is not null && unpacked.Count < Count)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                unpacked.Add(new byte[header.PageBytes]);
                unpacking.ReadExactly(unpacked[^1]);
            }

            unpacking?.Finish(mostLeft: long.MaxValue);
        }

        public int Count => header.Pages;

        public Contents Contents => field ??= new([header.Shape]);

        public Volume? Traits => header.Depth > 1 ? new([]) { Spacing = header.Spacing } : null;

        public Reslicing? Reslicing => header.Reslicing;

        public Picture Read(int page)
        {
            byte[] bytes = unpacked.Count > 0 ? [.. unpacked[page]] : new byte[header.PageBytes];
            if (unpacked.Count == 0)
            {
                file.Position = header.Bytes.Length + ((long)page * bytes.Length);
                file.ReadExactly(bytes);
            }

            return header.Raw.PictureOf(
                header.Raw.Decode(bytes, header.Width, header.Height),
                null,
                new() { Native = header }
            );
        }

        public void Dispose() => file.Dispose();
    }

    private sealed class Writer : IPageWriter
    {
        private readonly Stream target;
        private readonly NiftiHeader header;

        public Writer(Stream file, string extension, NiftiHeader header)
        {
            this.header = header;
            target = extension == ".nii" ? file : new GZipStream(file, CompressionLevel.Optimal, leaveOpen: true);
            target.Write(header.Bytes);
        }

        public void Add(Picture page) =>
            target.Write(
                (page.Pixels.Width, page.Pixels.Height, page.AllChannels().Channels) == (header.Width, header.Height, 1)
                    ? header.Raw.Encode(page.Pixels)
                    : throw new InvalidDataException(
                        "NIfTI cannot hold pages of unequal shape. Write a TIFF file (.tif)."
                    )
            );

        public void Finish() => (target as GZipStream)?.Dispose();

        /// <summary>An unfinished file is thrown away, so nothing is flushed.</summary>
        public void Dispose() { }
    }
}
