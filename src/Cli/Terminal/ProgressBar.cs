using Spectre.Console;

namespace NlmToolkit.Cli.Terminal;

/// <summary>
/// A bar with the time that is left. It appears only if the work lasts, so a quick command never loads Spectre.
/// </summary>
internal sealed class ProgressBar(TextWriter terminal, string label) : IProgress<double>
{
    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(0.4);
    private readonly Lock writing = new();
    private Action<string> writeLine = terminal.WriteLine;
    private double done;

    public void Report(double value) => done = Math.Max(done, value);

    public void WriteLine(string line)
    {
        lock (writing)
            writeLine(line);
    }

    public TResult Show<TResult>(Func<IProgress<double>, TResult> work)
    {
        var running = Task.Factory.StartNew(() => work(this), TaskCreationOptions.LongRunning);
        if (Task.WaitAny([running], Delay) < 0)
            Draw(running);
        return running.GetAwaiter().GetResult();
    }

    private void Draw(Task running)
    {
        var console = AnsiConsole.Create(
            new()
            {
                Out = new AnsiConsoleOutput(terminal),
                Ansi = Environment.GetEnvironmentVariable("TERM") == "dumb" ? AnsiSupport.No : AnsiSupport.Yes,
                Interactive = InteractionSupport.Yes,
            }
        );
        lock (writing)
            writeLine = line => console.WriteLine(line);
        console
            .Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new RemainingTimeColumn()
            )
            .Start(context =>
            {
                var task = context.AddTask(
                    Markup.Escape(string.Concat(label.Where(letter => !char.IsControl(letter)))),
                    maxValue: 1
                );
                while (Task.WaitAny([running], 100) < 0)
                    task.Value = done;
            });
    }
}
