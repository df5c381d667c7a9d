using System.Text.RegularExpressions;
using NlmToolkit.Engine;
using NlmToolkit.Imaging.Codecs;

namespace NlmToolkit.Imaging.Video;

/// <summary>Writes a movie like the one that its pages came from, checks it, and names what it lacks.</summary>
internal sealed class MovieWriter : IPageWriter
{
    /// <summary>ffmpeg's options with which a user asks for other frames than the source's.</summary>
    private const string EditingOptions =
        "^-(t|to|ss|r|s|vf|filter|filter_complex|v?frames|fps_mode|vsync|shortest)(:|$)";

    private readonly FileStream file;
    private readonly Action<string>? warn;
    private readonly CancellationToken cancellation;
    private readonly EncoderCommand command;
    private readonly MovieEncoder encoder;
    private readonly FrameWriter frames;

    public MovieWriter(Y4mHeader header, FileStream file, Container target, ImageFileOptions options, RunOptions run)
    {
        (this.file, warn, cancellation) = (file, options.Warn, run.Cancellation);
        (command, bool keepsPicture) = new Rehearsal(header, target, file.Name, run.Cancellation).Choose(
            options.EncoderArguments
        );
        if (MovieLosses.LeftOut(command).ToArray() is [_, ..] leftOut)
            Loss = $"its result would lack {string.Join("; ", leftOut)}";
        if (!keepsPicture)
            Lose("no encoder here shows its levels and colours as they are");
        WarnOf(MovieLosses.Foreseen(command));
        encoder = new(command, file.Name, run.Cancellation);
        frames = new(header, run, (source, frame) => encoder.Add(frame, source.Time));
    }

    public string? Loss { get; private set; }

    public void Add(Picture page) => frames.Add(page);

    public void Finish()
    {
        var result = encoder.Finish();
        if (command.Target.HasBoxes && command.Source.DisplayMatrix is { Length: 9 } matrix)
        {
            TrackMatrix.Set(file, matrix);
            result = new(file.Name, command.Target, cancellation);
        }

        if (result.Timeline.Errors != "")
            throw new InvalidDataException($"what ffmpeg wrote cannot be read back: {result.Timeline.Errors}");
        if (encoder.Mismatch(result) is { } mismatch)
        {
            if (!command.Given.Any(option => Regex.IsMatch(option, EditingOptions)))
                throw new InvalidDataException($"ffmpeg did not write all of it: {mismatch}. Is the disk full?");
            warn?.Invoke($"With these encoder's arguments, {mismatch}.");
            Loss = $"its result differs from it: {mismatch}";
        }

        foreach (string flaw in TrackFlaws.Of(command, result))
            Lose($"in this format, {flaw}");
        WarnOf(MovieLosses.Found(command, result));
    }

    public void Dispose() => encoder.Dispose();

    private void Lose(string cause)
    {
        Loss = cause;
        warn?.Invoke($"{char.ToUpperInvariant(cause[0])}{cause[1..]}.");
    }

    private void WarnOf(IEnumerable<string> losses)
    {
        if (losses.Distinct().ToArray() is [_, ..] lost)
            warn?.Invoke($"Not kept from the source: {string.Join("; ", lost)}.");
    }
}
