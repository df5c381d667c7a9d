using System.Globalization;
using System.Reflection;
using NlmToolkit.Engine;
using NlmToolkit.Engine.Blind;
using NlmToolkit.Lab;

namespace NlmToolkit.Benchmarks;

/// <summary>
/// Finds the numbers of one row of blind denoising's settings, by coordinate descent on the training scenes. The score
/// is the mean PSNR, less a price for each doubling of the processor's time.
/// </summary>
internal sealed class SettingsSearch
{
    /// <summary>In dB. A smaller gain is within the error of the clock.</summary>
    private const double LeastGain = 0.01;

    /// <summary>The factor by which a real number moves.</summary>
    private const double Stride = 1.25;

    private readonly Scene[] scenes;
    private readonly NoiseEstimate[] noises;
    private readonly Volume? volume;
    private readonly Quality quality;
    private readonly string steps;

    public SettingsSearch(string data, string geometry, string quality, string noise)
    {
        bool isWhite = noise == "white";
        steps = isWhite ? nameof(Settings.White) : nameof(Settings.Correlated);
        this.quality = Enum.Parse<Quality>(quality, ignoreCase: true);
        (IEnumerable<Scene> found, volume) = geometry switch
        {
            "page" => (TrainingScenes.Pages(data, isWhite), null),
            "voxels" => (TrainingScenes.Volumes(data, 1, isWhite), new Volume([])),
            "slices" => (TrainingScenes.Volumes(data, 3, isWhite), new Volume([]) { Spacing = 3 }),
            "clip" => (TrainingScenes.Clips(data, isWhite), new Volume([]) { IsVideo = true }),
            _ => throw new ArgumentException("The geometry is page, voxels, slices or clip."),
        };
        scenes = [.. found];
        noises = Array.ConvertAll(scenes, scene => NoiseEstimate.OfPages(scene.Noisy));
    }

    /// <summary>
    /// Takes the price, and then the numbers to search, such as White.0.Plan.Penalty; by default all. Changes such as
    /// Pilot.Reach=2,Pilot.Search=5 are scored, and not searched.
    /// </summary>
    public void Run(string[] arguments)
    {
        double price = double.Parse(arguments[0], CultureInfo.InvariantCulture);
        var best = Settings.For(new() { Quality = quality }, volume);
        Score(best, price, "warming up");
        double top = Score(best, price, "the table");
        foreach (string changes in arguments[1..].Where(each => each.Contains('=')))
            Score(
                changes
                    .Split(',')
                    .Select(change => change.Split('='))
                    .Aggregate(best, (row, change) => With(row, change[0], change[1])),
                price,
                changes
            );
        string[] paths =
            arguments.Length > 1 ? [.. arguments[1..].Where(each => !each.Contains('='))] : [.. Paths(best)];
        for (double before = double.MinValue; top > before; )
        {
            before = top;
            foreach (var (path, way) in paths.SelectMany(path => new[] { (path, 1), (path, -1) }))
            {
                while (
                    Moved(best, path, way) is { } trial
                    && Score(trial, price, $"{path}={At(trial, path):G3}") is var score
                    && score > top + LeastGain
                )
                    (best, top) = (trial, score);
            }
        }

        Console.WriteLine(string.Join(',', paths.Select(path => $"{path}={At(best, path):G3}")));
    }

    private static object At(object owner, string path) =>
        path.Split('.')
            .Aggregate(owner, (part, name) =>
                part is Step[] all ? all[Index(name)] : part.GetType().GetProperty(name)!.GetValue(part)!
            );

    private static int Index(string name) => int.Parse(name, CultureInfo.InvariantCulture);

    /// <summary>A copy of a record or an array, with another value at the end of a path.</summary>
    private static TOwner With<TOwner>(TOwner owner, string path, object value)
        where TOwner : notnull
    {
        string[] names = path.Split('.', 2);
        object old = At(owner, names[0]),
            changed = names.Length > 1
                ? With(old, names[1], value)
                : Convert.ChangeType(value, old.GetType(), CultureInfo.InvariantCulture);
        var copy = (TOwner)
            typeof(object)
                .GetMethod(nameof(MemberwiseClone), BindingFlags.Instance | BindingFlags.NonPublic)!
                .Invoke(owner, null)!;
        if (copy is Step[] all)
            all[Index(names[0])] = (Step)changed;
        else
            copy.GetType().GetProperty(names[0])!.SetValue(copy, changed);
        return copy;
    }

    /// <summary>The row with one number a step up or down, or null if the engine does not allow that.</summary>
    private static Settings? Moved(Settings row, string path, int way)
    {
        object value = (At(row, path), path[(path.LastIndexOf('.') + 1)..]) switch
        {
            (double real, _) => real * Math.Pow(Stride, way),
            (int size, "Group") => size + (16 * way),
            (int side, "Search" or "FarSearch") => side + (2 * way),
            (int radius, "Radius") => radius + (8 * way),
            var (count, _) => (int)count + way,
        };
        var moved = With(row, path, value);
        return
            value is not < 1
            && moved
                .White.Concat(moved.Correlated)
                .All(step => step.Feedback <= 1 && step.Plan.FarRadius <= step.Plan.Radius)
            ? moved
            : null;
    }

    private IEnumerable<string> Paths(Settings row)
    {
        string[] pilot =

            [
                "Search",
                "Blur",
                "Width",
                "StrongWidth",
                "Offset",
                "Narrowing",
                .. volume is null ? ["ColorWidth"] : (string[])["Reach", "FarSearch"],
            ],
            plan =

            [
                "Penalty",
                "Threshold",
                "Negligible.Least",
                "Negligible.PerRow",
                "Group",
                "Radius",
                .. volume is null ? [] : (string[])["PageReach", "FarRadius"],
            ];
        var own = (Step[])At(row, steps);
        return
        [
            .. own.SelectMany((_, i) => plan.Select(name => $"{steps}.{i}.Plan.{name}")),
            "SmallPenalty.White",
            "SmallPenalty.Grain",
            .. own.SkipLast(1).Select((_, i) => $"{steps}.{i}.Feedback"),
            .. (
                steps == nameof(Settings.White)
                    ? pilot
                    : ["CorrelatedOffset", "CorrelatedWidth", "CorrelatedColorWidth", "CorrelatedSharpening"]
            ).Select(name => $"Pilot.{name}"),
        ];
    }

    private double Score(Settings row, double price, string name)
    {
        var start = Environment.CpuUsage.TotalTime;
        var alone = new RunOptions { Threads = 1 };
        PlanarImage[] Denoised(Scene scene, NoiseEstimate noise)
        {
            var filter = new AutoFilter(noise, new() { Quality = quality }) { Adjust = _ => row };
            return volume is null
                ? [filter.Apply(scene.Noisy[0], alone)]
                : [.. filter.ApplyTo(volume with { Pages = scene.Noisy }, alone)];
        }

        PlanarImage[][] results = [.. scenes.Zip(noises, Denoised)];
        double seconds = (Environment.CpuUsage.TotalTime - start).TotalSeconds;
        double[] scores =
        [
            .. scenes.Zip(results, (scene, result) => scene.Clean.Zip(result, (a, b) => Metrics.Psnr(a, b)).Average()),
        ];
        Console.WriteLine($"{scores.Average():F3} dB, worst {scores.Min():F2}, {seconds:F2} s: {name}");
        return scores.Average() - (price * Math.Log2(seconds));
    }
}
