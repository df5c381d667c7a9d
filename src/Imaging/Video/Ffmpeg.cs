using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace NlmToolkit.Imaging.Video;

/// <summary>
/// A running ffmpeg or ffprobe. No shell is involved. It ends with its owner, or when the work is cancelled.
/// </summary>
internal sealed class Ffmpeg : IDisposable
{
    private const int KeptLines = 4;

    private readonly string program;
    private readonly Process process;
    private readonly CancellationToken cancellation;
    private readonly CancellationTokenRegistration stopping;
    private readonly ConcurrentQueue<string> errors = new();
    private readonly Thread listener;
    private readonly Action<string>? heard;

    /// <param name="program">ffmpeg or ffprobe.</param>
    /// <param name="arguments">Its arguments.</param>
    /// <param name="cancellation">Ends it.</param>
    /// <param name="heard">If set, gets each line of its log, on another thread.</param>
    public Ffmpeg(
        string program,
        IEnumerable<string> arguments,
        CancellationToken cancellation,
        Action<string>? heard = null
    )
    {
        (this.program, this.cancellation, this.heard) = (program, cancellation, heard);
        string level = heard is null ? "error" : "repeat+level+info";

        // ffmpeg prints UTF-8 whatever the console's code page is.
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        process = Process.Start(
            new ProcessStartInfo(Find(program), ["-hide_banner", "-v", level, .. arguments])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                StandardInputEncoding = utf8,
                StandardOutputEncoding = utf8,
                StandardErrorEncoding = utf8,
                Environment = { ["SVT_LOG"] = "1" },
            }
        )!;
        stopping = cancellation.Register(process.Kill);
        listener = new(Listen) { IsBackground = true };
        listener.Start();
    }

    public Stream Input => process.StandardInput.BaseStream;

    public StreamReader Output => process.StandardOutput;

    /// <summary>A few of its complaints, and the last.</summary>
    public string Errors => string.Join("; ", errors.Take(KeptLines).Concat(errors.TakeLast(1)).Distinct());

    /// <summary>ffmpeg 5.1 says so, and still exits with 0, when only its last writes fail.</summary>
    public bool HasFailedToWrite => errors.Any(line => Regex.IsMatch(line, "Error (writing|closing|muxing)"));

    /// <summary>
    /// Opens one local file as a given container. So its name is never an option or a protocol, and it is never read as
    /// a playlist.
    /// </summary>
    public static string[] Source(string path, string demuxer) =>
        ["-protocol_whitelist", "file", "-f", demuxer, "-i", $"file:{Path.GetFullPath(path)}"];

    /// <summary>All that a program prints.</summary>
    public static string Run(string program, IEnumerable<string> arguments, CancellationToken cancellation)
    {
        using var running = new Ffmpeg(program, arguments, cancellation);
        string output = running.Output.ReadToEnd();
        running.Wait();
        return output;
    }

    /// <summary>Waits for its end, and fails in its words if it did.</summary>
    public void Wait()
    {
        // Ctrl-C reaches the children a moment before it cancels the work.
        const int Interrupted = 255,
            Moment = 200;
        process.WaitForExit();
        listener.Join();
        if (process.ExitCode is Interrupted or 130)
            cancellation.WaitHandle.WaitOne(Moment);
        cancellation.ThrowIfCancellationRequested();
        if (Signal(process.ExitCode) is { } signal)
            throw new KilledException(
                $"{program} was stopped from outside, by {signal}. The file is not at fault. "
                    + "Is the memory or a quota used up?"
            );
        if (process.ExitCode != 0)
            throw new InvalidDataException($"{program} failed with code {process.ExitCode}: {Errors.TrimEnd('.')}.");
    }

    public void Dispose()
    {
        stopping.Dispose();
        process.Kill();
        process.WaitForExit();
        listener.Join();
        process.Dispose();
    }

    /// <summary>
    /// The signal with which something else ended it, or null. .NET gives 128 plus its number, and ffmpeg itself 255
    /// for those that it catches. A crash is no such signal.
    /// </summary>
    private string? Signal(int exitCode) =>
        (exitCode - 128) switch
        {
            1 => "SIGHUP",
            2 => "SIGINT",
            9 => "SIGKILL",
            15 => "SIGTERM",
            24 => "SIGXCPU",
            25 => "SIGXFSZ",
            127 when program == "ffmpeg" && !Errors.Contains("not permitted", StringComparison.Ordinal) => "a signal",
            _ => null,
        };

    /// <summary>.NET would look in the current folder first, which may hold a stranger's files.</summary>
    private static string Find(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(folder =>
                Path.GetFullPath(Path.Combine(folder, OperatingSystem.IsWindows() ? $"{program}.exe" : program))
            )
            .FirstOrDefault(File.Exists)
        ?? throw new InvalidDataException(
            $"a movie needs ffmpeg 5.1 or later, and {program} is not on the PATH. Get it with 'apt install "
                + $"ffmpeg', 'brew install ffmpeg' or 'winget install ffmpeg'."
        );

    private void Listen()
    {
        const int MostLines = 1000;
        while (process.StandardError.ReadLine() is { } line)
        {
            heard?.Invoke(line);
            string plain = heard is null ? line : Regex.Replace(line, @"\[(error|fatal|panic)\] ", "");
            bool isError = heard is null ? line.Trim() != "" : plain != line;
            if (!isError)
                continue;
            errors.Enqueue(Regex.Replace(plain, @" @ (0x)?[0-9a-fA-F]+\]", "]").Trim());
            if (errors.Count > MostLines)
                errors.TryDequeue(out _);
        }
    }
}

/// <summary>A child was killed. That says nothing of the file, or of the way in which it was being written.</summary>
internal sealed class KilledException(string message) : IOException(message);
