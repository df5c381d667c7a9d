using System.CommandLine;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Commands;

internal sealed class StudyCommand : Subcommand
{
    public StudyCommand()
        : base(
            "study",
            "Compare methods as a TOML file says, and write tables and a report. The same command resumes it.",
            "nlm study studies/tian.toml -o results/tian"
        )
    {
        AddArgument("FILE", ArgumentArity.ExactlyOne, "The study file.");
        AddValue("output", "DIR", "The folder for the results, tables, figures and report.html.", required: true);
        AddValue("images", "DIR", "A folder of clean images to use in place of the file's.");
        AddFlag("overwrite", "Start afresh, and replace the results in the folder.");
        AddFlag(
            "allow-commands",
            "Run the outside programs that the file names. Give it only for a file that you trust."
        );
        AddShared("threads", "quiet");
    }

    protected override int Run()
    {
        var run = RunOptions;
        var study = Study.Load(Argument("FILE")[0], Value("images")) with { AllowCommands = Flag("allow-commands") };
        if (!IsQuiet)
            Host.Tell(
                $"{study.Title}: {study.Methods.Count} methods, {study.Noises.Count} noises and "
                    + $"{study.Seeds.Count} seeds on {string.Join(", ", study.Images.Select(image => image.Name))}."
            );
        foreach (string warning in study.Warnings())
            WarnOnce(warning);
        Host.WithProgress("study", IsQuiet, progress =>
            study.Run(Value("output")!, Flag("overwrite"), run with { Progress = progress })
        );
        Host.Output.WriteLine(Path.Combine(Value("output")!, "report.html"));
        return 0;
    }
}
