using BenchmarkDotNet.Attributes;
using NlmToolkit.Engine;
using NlmToolkit.Kernels;

namespace NlmToolkit.Benchmarks;

/// <summary>Each filter beside OpenCV, on 2048² pixels and two threads, into a buffer that is kept.</summary>
[MemoryDiagnoser]
public class FilterBenchmarks
{
    private static readonly Kernel Gaussian = Kernel.Gaussian(18);
    private static readonly Measure Gk = Measure.Induced(Mercer.Gaussian(50));

    private static readonly Dictionary<string, Filter> All = new()
    {
        ["gaussian"] = new NonLocalFilter(Gaussian),
        ["lambda"] = new NonLocalFilter(Kernel.Custom("sech", x => 1 / Math.Cosh(x * x / 400))),
        ["composed"] = new NonLocalFilter(Kernel.Parse("0.7*tukey(55) + 0.3*gaussian(25)*cosine(70)")),
        ["exponential"] = new NonLocalFilter(Kernel.Exponential(10)),
        ["cauchy"] = new NonLocalFilter(Kernel.Cauchy(10)),
        ["patch 21"] = new NonLocalFilter(Gaussian, new() { Patch = 21 }),
        ["search 35"] = new NonLocalFilter(Gaussian, new() { Search = 35 }),
        ["aggregate"] = new NonLocalFilter(Gaussian, new() { Aggregation = Aggregation.Patch }),
        ["center max"] = new NonLocalFilter(Gaussian, new() { Center = CenterWeight.Max }),
        ["l1"] = new NonLocalFilter(Gaussian, new() { Distance = PatchDistance.L1 }),
        ["induced"] = new NonLocalFilter(Gaussian, new() { Distance = PatchDistance.Of(Gk) }),
        ["ssim"] = new NonLocalFilter(Gaussian, new() { Distance = PatchDistance.Ssim() }),
        ["mnf"] = new NonLocalFilter(Gaussian, new() { Distance = PatchDistance.Trusted(75) }),
        ["multi-kernel"] = new ModelFilter(Model.Create(Gaussian, 3) + Model.Create(Gaussian, 9)),
        ["mean"] = new LocalFilter(Measure.L2),
        ["median"] = new LocalFilter(Measure.L1),
        ["gk"] = new LocalFilter(Gk),
        ["mgk"] = new LocalFilter(Gk, new() { Blend = 0.39 }),
        ["lc"] = new LocalFilter(Measure.LogCauchy(25)),
        ["mlc"] = new LocalFilter(Measure.LogCauchy(25), new() { Blend = 0.39 }),
        ["fast"] = new AutoFilter(new() { Quality = Quality.Fast }),
        ["balanced"] = new AutoFilter(),
        ["best"] = new AutoFilter(new() { Quality = Quality.Best }),
    };

    private readonly PlanarImage image = Photos.Noisy(2048, 2048),
        result = new(2048, 2048);
    private readonly Action openCv;

    public FilterBenchmarks() => openCv = Photos.OpenCv(image);

    public static IEnumerable<string> Names => All.Keys.Prepend("OpenCV");

    [ParamsSource(nameof(Names))]
    public string Name { get; set; } = "";

    [Benchmark]
    public void Grey()
    {
        if (Name == "OpenCV")
            openCv();
        else
            All[Name].ApplyInto(image, result, Photos.TwoThreads);
    }
}

/// <summary>The Gaussian kernel on colour, beside OpenCV.</summary>
public class ColorBenchmarks
{
    private readonly PlanarImage image = Photos.Noisy(2048, 1024, 3),
        result = new(2048, 1024, 3);
    private readonly NonLocalFilter filter = new(Kernel.Gaussian(18));
    private readonly Action openCv;

    public ColorBenchmarks() => openCv = Photos.OpenCv(image);

    [Benchmark(Baseline = true)]
    public void OpenCv() => openCv();

    [Benchmark]
    public void Ours() => filter.ApplyInto(image, result, Photos.TwoThreads);
}

/// <summary>One thread against two, on a small image and a large one. Each call covers four megapixels.</summary>
public class ThreadBenchmarks
{
    private readonly NonLocalFilter filter = new(Kernel.Gaussian(18));
    private PlanarImage image = new(1, 1),
        result = new(1, 1);

    [Params(256, 2048)]
    public int Side { get; set; }

    [GlobalSetup]
    public void Prepare() => (image, result) = (Photos.Noisy(Side, Side), new(Side, Side));

    [Benchmark]
    public void One() => Run(new() { Threads = 1 });

    [Benchmark(Baseline = true)]
    public void Two() => Run(Photos.TwoThreads);

    private void Run(RunOptions run)
    {
        for (int i = 0; i < 2048 * 2048 / (Side * Side); i++)
            filter.ApplyInto(image, result, run);
    }
}
