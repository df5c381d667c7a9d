using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using NlmToolkit.Cli.Commands;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Explorer;

internal sealed class ExploreCommand : Subcommand
{
    public ExploreCommand()
        : base(
            "explore",
            "See a filter work, in the browser: blind, or with any kernel as you type it.",
            "nlm explore photo.jpg",
            "nlm explore noisy.png --kernel 'tukey(45)' --reference clean.png"
        )
    {
        AddArgument("IMAGE", ArgumentArity.ExactlyOne, "An image file, or a stack.");
        AddSettings(Session.Settings);
        AddValue("reference", "CLEAN", "The clean image, for PSNR and SSIM, and to tune against.");
        AddValue("port", "N", "The port to listen on. Default: any that is free.");
        AddFlag("no-open", "Print the address, and do not start a browser.");
        AddShared("max-megapixels", "threads");
    }

    protected override int Run()
    {
        var given = Session
            .Settings.Where(key => Value(key.Name) is not null)
            .ToDictionary(
                key => key.Name,
                key =>
                    Values(key.Name) is [var only]
                        ? only
                        : throw new SettingException(key.Name, "The explorer takes it once.")
            );
        Session.RecipeOf(given);
        int port = Set(0, "port", (_, value) =>
            value is >= 0 and <= ushort.MaxValue
                ? value
                : throw new ArgumentException($"A port is from 0 to {ushort.MaxValue}.")
        );
        if (ImageFile.IsPipe(Argument("IMAGE")[0]))
            throw new UsageException("The explorer reads its image more than once, so save it to a file first.");
        using var input = new ImageReader(Argument("IMAGE")[0], FileOptions, RunOptions);
        using var reference = Value("reference") is { } path ? new ImageReader(path, FileOptions, RunOptions) : null;
        var session = new Session(input, reference) { Options = FileOptions with { Warn = null } };
        if (session.Warning is { } warning)
            Host.Tell($"warning: {warning}");
        using var server = new Server(port, new Answers(session, given), RunOptions);
        Host.Output.WriteLine(server.Address);
        Host.Output.Flush();
        Host.Tell("Press Ctrl-C to stop.");
        if (!Flag("no-open"))
            Open(server.Address);
        server.Run();
        return 0;
    }

    private void Open(string address)
    {
        try
        {
            Process.Start(new ProcessStartInfo(address) { UseShellExecute = true })?.Dispose();
        }
        catch (Win32Exception)
        {
            Host.Tell("No browser could be started. Open the address in one.");
        }
    }
}
