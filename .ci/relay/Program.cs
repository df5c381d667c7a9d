// A stand-in for ffmpeg.exe and ffprobe.exe under Wine. It opens the files that it is given as Windows' ffmpeg does,
// and has the real program run on the Linux side, where this same program listens on the loopback address.
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

const byte ExitCode = 0,
    Output = 1,
    Error = 2;
string portFile = Environment.GetEnvironmentVariable("NLM_RELAY")!;
if (OperatingSystem.IsWindows())
    return Ask(Path.GetFileNameWithoutExtension(Environment.ProcessPath)!, args);

using var listener = new TcpListener(IPAddress.Loopback, 0);
listener.Start();
File.WriteAllText(portFile, $"{((IPEndPoint)listener.LocalEndpoint).Port}");
while (true)
{
    var client = listener.AcceptTcpClient();
    Start(() => Answer(client));
}

int Ask(string program, string[] arguments)
{
    // Windows' C library shares reading and writing, but not deleting. A file that does not follow -i is written.
    var held = new List<FileStream>();
    foreach (
        var (index, argument) in arguments
            .Index()
            .Where(each => each.Item.StartsWith("file:", StringComparison.Ordinal))
    )
    {
        var access = arguments[index - 1] == "-i" ? FileAccess.Read : FileAccess.Write;
        held.Add(new(argument["file:".Length..], FileMode.Open, access, FileShare.ReadWrite));
        string drive = $"{Environment.GetEnvironmentVariable("NLM_DRIVES")}/{char.ToLowerInvariant(held[^1].Name[0])}";
        arguments[index] = $"file:{drive}{held[^1].Name[1..].Replace('\\', '/')}";
    }

    using var client = new TcpClient();
    client.Connect(IPAddress.Loopback, int.Parse(File.ReadAllText(portFile), null));
    var link = client.GetStream();
    using BinaryWriter request = new(link);
    using BinaryReader reply = new(link);
    request.Write(string.Join('\0', [program, .. arguments]));
    Start(() =>
    {
        Console.OpenStandardInput().CopyTo(link);
        client.Client.Shutdown(SocketShutdown.Send);
    });
    using Stream output = Console.OpenStandardOutput(),
        errors = Console.OpenStandardError();

    // The two share one link. A reader that waits for a line of the log must get it while the output's pipe is full.
    using var unwritten = new BlockingCollection<byte[]>();
    var writing = Start(() =>
    {
        foreach (byte[] bytes in unwritten.GetConsumingEnumerable())
            output.Write(bytes);
    });
    for (byte channel; (channel = reply.ReadByte()) != ExitCode; )
    {
        byte[] bytes = reply.ReadBytes(reply.ReadInt32());
        if (channel == Output)
            unwritten.Add(bytes);
        else
            errors.Write(bytes);
    }

    unwritten.CompleteAdding();
    writing.Join();
    held.ForEach(file => file.Dispose());
    return reply.ReadInt32();
}

static void Answer(TcpClient client)
{
    using var link = client.GetStream();
    using BinaryReader request = new(link);
    using BinaryWriter reply = new(link);
    if (request.ReadString().Split('\0') is not ["ffmpeg" or "ffprobe", .. var arguments] words)
        return;
    using var child = Process.Start(
        new ProcessStartInfo(words[0], arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        }
    )!;
    void Pass(Stream source, byte channel)
    {
        // Closing it ends a child whose asker is gone.
        using var closing = source;
        var buffer = new byte[1 << 16];
        for (int length; (length = source.Read(buffer)) > 0; )
        {
            lock (reply)
            {
                reply.Write(channel);
                reply.Write(length);
                reply.Write(buffer, 0, length);
            }
        }
    }

    Start(() =>
    {
        using var input = child.StandardInput.BaseStream;
        link.CopyTo(input);
    });
    var errors = Start(() => Pass(child.StandardError.BaseStream, Error));
    Pass(child.StandardOutput.BaseStream, Output);
    errors.Join();
    child.WaitForExit();
    reply.Write(ExitCode);
    reply.Write(child.ExitCode);
}

// Either side may close its end at any time, which only ends that piece of work.
static Thread Start(Action work)
{
    var thread = new Thread(() =>
    {
        try
        {
            work();
        }
        catch (Exception error) when (error is IOException or SocketException or InvalidOperationException) { }
    })
    {
        IsBackground = true,
    };
    thread.Start();
    return thread;
}
