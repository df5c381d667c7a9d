using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Video;

/// <summary>Compressed video, which the ffmpeg on the PATH decodes and encodes.</summary>
/// <param name="name">The container's name.</param>
/// <param name="muxer">ffmpeg's name for it.</param>
/// <param name="extensions">Its extensions.</param>
internal sealed class MovieCodec(string name, string muxer, params string[] extensions) : Codec(name, extensions)
{
    public const string Matroska = "matroska";

    public override bool Recognizes(ReadOnlySpan<byte> head) =>
        muxer == Matroska
            ? head is [0x1A, 0x45, 0xDF, 0xA3, ..]
            : System.Text.Encoding.Latin1.GetString(head[4..8]) is "ftyp" or "moov" or "mdat" or "wide" or "free";

    public override IPageReader Open(FileStream file, ImageFileOptions options, RunOptions run) =>
        new Reader(file, new Movie(file.Name, muxer, run.Cancellation).Header(options), options, run);

    public override IPageWriter Create(
        Stream file,
        string extension,
        Picture first,
        int pages,
        ImageFileOptions options,
        RunOptions run
    ) =>
        (first.Metadata.Native, file) is (FrameSource { Header: { Movie: not null } header }, FileStream target)
            ? new MovieWriter(header, target, muxer, options, run)
            : throw new InvalidDataException(
                $"{Name} is written only from a movie, and into a file. Convert the input with ffmpeg."
            );

    /// <summary>Frames come in order. To go back or far ahead, the decoder starts again.</summary>
    private sealed class Reader(FileStream file, Y4mHeader header, ImageFileOptions options, RunOptions run)
        : IPageReader
    {
        private readonly Movie movie = header.Movie!;
        private readonly int parts = header.Parts.Count;
        private Ffmpeg? decoder;
        private Y4mReader? frames;
        private int firstPage;
        private int? total;

        /// <summary>An estimate, until the end has been seen.</summary>
        public int Count => total ?? Math.Max(movie.Frames * parts, firstPage + (frames?.Count ?? 0));

        public (int Stride, int Length) VolumeAxis => (parts, int.MaxValue / parts);

        public Volume Nature => new([]) { IsVideo = true };

        public string? Shortfall { get; private set; }

        public bool Has(int page)
        {
            if (total is not null || Frames(page).Has(page - firstPage))
                return page < (total ?? int.MaxValue);
            decoder!.Wait();
            total = firstPage + frames!.Count;
            if (
                decoder.Errors.Contains("partial file", StringComparison.Ordinal)
                || decoder.Errors.Contains("ended prematurely", StringComparison.Ordinal)
            )
                Shortfall = $"it is cut short after {total / parts} frames, which were written.";
            else if (decoder.Errors != "")
                options.Warn?.Invoke($"{file.Name}: it may be damaged. ffmpeg says: {decoder.Errors}");
            return false;
        }

        public Picture Read(int page) => Has(page) ? Frames(page).Read(page - firstPage) : throw Damage.CutShort();

        public void Dispose()
        {
            decoder?.Dispose();
            file.Dispose();
        }

        private Y4mReader Frames(int page)
        {
            if (frames?.IsNear(page - firstPage) == true)
                return frames;
            decoder?.Dispose();
            (decoder, frames, firstPage) = (null, null, page / parts * parts);
            string[] output =
            [
                "-map",
                $"0:{movie.Video.Text("index")}",
                "-vf",
                $"trim=start_frame={page / parts}",
                "-fps_mode",
                "passthrough",
                "-pix_fmt",
                movie.PlanarFormat,
            ];
            decoder = new(
                "ffmpeg",
                ["-nostdin", "-noautorotate", .. movie.Source, .. output, "-f", "rawvideo", "pipe:1"],
                run.Cancellation
            );
            try
            {
                return frames = Y4mReader.OfDecoder(decoder.Output.BaseStream, header, run);
            }
            catch (InvalidDataException)
            {
                decoder.Wait();
                throw;
            }
        }
    }
}
