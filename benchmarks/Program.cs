using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Engines;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.NoEmit;
using NlmToolkit.Benchmarks;

switch (args)
{
    case ["commands", var nlm]:
        CommandBenchmarks.Run(nlm);
        break;
    case ["paired", .. var names]:
        PairedTable.Print(names);
        break;
    case ["quality", var data]:
        QualityTable.Print(data);
        break;
    case ["methods", var data, .. var names]:
        MethodsTable.Print(data, names);
        break;
    case ["mix", var data, var count, var path]:
        MixFit.Run(data, int.Parse(count, System.Globalization.CultureInfo.InvariantCulture), path);
        break;
    case ["reading", var data, var count, var path]:
        ReadingFit.Run(data, int.Parse(count, System.Globalization.CultureInfo.InvariantCulture), path);
        break;
    case ["operators"]:
        OperatorTable.Print();
        break;
    case ["bands"]:
        BandTable.Print();
        break;
    case ["detail"]:
        DetailTable.Print();
        break;
    case ["search", var data, var geometry, var quality, var noise, .. var rest]:
        new SettingsSearch(data, geometry, quality, noise).Run(rest);
        break;
    default:
        // A shared machine only ever adds time, so the minimum is shown beside the mean.
        var job = Job
            .Default.WithToolchain(InProcessNoEmitToolchain.Instance)
            .WithStrategy(RunStrategy.Monitoring)
            .WithWarmupCount(1)
            .WithIterationCount(6);
        var config = DefaultConfig.Instance.AddJob(job).AddColumn(BenchmarkDotNet.Columns.StatisticColumn.Min);
        BenchmarkSwitcher.FromAssembly(typeof(Photos).Assembly).Run(args, config);
        break;
}
