using System.CommandLine;
using System.CommandLine.Parsing;
using NlmToolkit.Cli.Terminal;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Commands;

/// <summary>
/// A command, and the options that several share. Values are taken as text, so that one reader words every refusal.
/// </summary>
internal abstract class Subcommand(string name, string description, params string[] examples)
    : Command(name, description)
{
    private readonly Dictionary<string, Picture[]> pictures = [];
    private readonly Dictionary<string, PlanarImage[]> images = [];
    private readonly System.Collections.Concurrent.ConcurrentDictionary<string, bool> warnings = [];
    private ParseResult? parsed;

    public string[] Examples => examples;

    /// <summary>Headings for the help, each with its options' names, with spaces between. The rest come last.</summary>
    public virtual (string Title, string Options)[] Groups => [];

    protected Host Host { get; private set; } = null!;

    protected bool IsQuiet => Flag("quiet");

    protected RunOptions RunOptions =>
        Set(new RunOptions { Cancellation = Host.Cancellation }, "threads", (options, value) =>
            options with
            {
                Threads = value,
            }
        );

    protected ImageFileOptions FileOptions
    {
        get
        {
            var options = new ImageFileOptions
            {
                Overwrite = Flag("overwrite"),
                Warn = note => Host.Tell($"warning: {note}"),
            };
            options = Set(options, "jpeg-quality", (o, value) => o with { JpegQuality = value });
            return Set(options, "max-megapixels", (o, value) => o with { MaxMegapixels = value });
        }
    }

    public int Run(ParseResult result, Host host)
    {
        parsed = result;
        Host = host;
        return Run();
    }

    protected int? ChannelAxis =>
        Value("channel-axis") switch
        {
            null => null,
            var text when int.TryParse(text, System.Globalization.CultureInfo.InvariantCulture, out int axis) => axis,
            var text => throw new SettingException("channel-axis", $"It must be a whole number, but it is {text}."),
        };

    /// <summary>Returns the exit code.</summary>
    protected abstract int Run();

    protected void AddArgument(string argument, ArgumentArity arity, string help) =>
        Add(
            new Argument<string[]>(argument)
            {
                Arity = arity,
                CustomParser = AsText,
                Description = help,
            }
        );

    protected void AddValue(string option, string value, string help, bool repeats = false, bool required = false) =>
        Add(
            new Option<string[]>($"--{option}", option == "output" ? ["-o"] : [])
            {
                HelpName = value,
                CustomParser = AsText,
                Description = help,
                Required = required,
                Arity = repeats ? ArgumentArity.OneOrMore : ArgumentArity.ExactlyOne,
            }
        );

    /// <summary>A flag takes no value, so that it cannot swallow a file's name.</summary>
    protected void AddFlag(string option, string help) =>
        Add(new Option<bool>($"--{option}") { Description = help, Arity = ArgumentArity.Zero });

    protected void AddShared(params string[] options)
    {
        foreach (string option in options)
        {
            var (value, help) = option switch
            {
                "threads" => ("N", "The most threads to use. Default: all cores."),
                "jpeg-quality" => ("Q", "The quality of JPEG output, from 1 to 100. Default: 95."),
                "max-megapixels" => ("N", "The largest page to open. Default: 500."),
                "guide" => ("FILE", "An image whose patches are compared in place of the input's. For nlm."),
                "sigma-map" => ("FILE", "An image of the noise level at each pixel. For auto and nlm."),
                "channel-axis" => (
                    "N",
                    "The axis of an array, a stack or a cube that holds the bands of one scene. -1 is the last."
                ),
                "overwrite" => (null, "Replace files that exist."),
                "json" => (null, "Print the result as JSON."),
                _ => (null, "Print only warnings and errors."),
            };
            if (value is null)
                AddFlag(option, help);
            else
                AddValue(option, value, help);
        }
    }

    protected void AddSettings(IEnumerable<Setting> settings)
    {
        foreach (var (option, form, help, repeats) in settings)
        {
            if (option == "method")
                AddValue(option, "NAME", $"{help} One of {string.Join(", ", form.Split('|'))}.");
            else
                AddValue(option, form, help, repeats);
        }
    }

    protected string[] Argument(string argument) => NotEmpty(argument, parsed!.GetValue<string[]>(argument) ?? []);

    protected string[] Values(string option) =>
        Find(option) is Option<string[]> found ? NotEmpty(found.Name, parsed!.GetValue(found) ?? []) : [];

    protected string? Value(string option) => Values(option).FirstOrDefault();

    protected double? Positive(string option) => Value(option) is { } text ? Setting.ParsePositive(option, text) : null;

    protected string? SvgPath(string option) =>
        Value(option)?.EndsWith(".svg", StringComparison.OrdinalIgnoreCase) == false
            ? throw new SettingException(option, "The plot is SVG, so its name must end in .svg.")
            : Value(option);

    protected bool Flag(string option) => Find(option) is Option<bool> found && parsed!.GetValue(found);

    /// <summary>
    /// The settings that were given, for the method that is named here or else for the one that they imply.
    /// </summary>
    protected Recipe ReadRecipe(string? method = null)
    {
        var given = Recipe
            .Settings.Where(key => Values(key.Name).Length > 0)
            .ToDictionary(key => key.Name, key => Values(key.Name));
        if (method is not null)
            given["method"] = [method];
        if (given.ContainsKey("sigma") && Value("sigma-map") is not null)
            throw new SettingException("sigma-map", "Give it or --sigma, not both.");
        return new(given);
    }

    /// <summary>The pages of the file that an option names. It is read once.</summary>
    protected Picture[]? Load(string option) =>
        Value(option) is { } path
            ? pictures.GetValueOrDefault(option) ?? (pictures[option] = [.. ImageFile.LoadPages(path, FileOptions)])
            : null;

    /// <summary>Those pages as they lie over a page of the input at hand.</summary>
    protected PlanarImage[]? Pages(string option, Picture like)
    {
        if (Load(option) is not { } pages)
            return null;
        if (images.TryGetValue(option, out var known))
            return known;
        var aligned = Setting.Blame(option, () => ImageFile.Align(pages, like));
        return images[option] = option == "sigma-map" ? Filled(aligned) : aligned;
    }

    /// <summary>Where a σ map has no data, the mean of the rest stands in.</summary>
    private static PlanarImage[] Filled(PlanarImage[] map)
    {
        if (!Array.Exists(map, page => page.Plane(0).Contains(float.NaN)))
            return map;
        float mean = map.SelectMany(page => page.Plane(0).ToArray())
            .Where(float.IsFinite)
            .DefaultIfEmpty(float.NaN)
            .Average();
        return Array.ConvertAll(map, page => page.Map(level => float.IsNaN(level) ? mean : level));
    }

    /// <summary>The next input may have another orientation.</summary>
    protected void BeginInput() => images.Clear();

    /// <summary>
    /// A volume's guide and map have their own way into its filter, which here gets only what stands for them.
    /// </summary>
    protected FilterSubject SubjectOf(Picture page, RunOptions run, bool isVolume = false, bool isFrame = false)
    {
        PlanarImage? Flat(string option) =>
            Pages(option, page) switch
            {
                null => null,
                [var only] => only,
                var pages when isVolume => pages
                    .Aggregate((sum, next) => sum.Zip(next, (a, b) => a + b))
                    .Map(sum => sum / pages.Length),
                var pages => throw new SettingException(
                    option,
                    $"It has {pages.Length} pages, and a single image is needed here."
                ),
            };
        return new(page.ValidPixels(), run.Silent())
        {
            Psf = Load("psf") is { } psf ? PsfOf(psf) : null,
            Guide = Flat("guide"),
            SigmaMap = Flat("sigma-map"),
            Peak = () => page.Peak,
            IsFrame = isFrame,
            Meter = family => page.MeasureNoise(family, run.Silent()),
        };
    }

    /// <summary>A channel for each slice. Grey may have been saved as colour.</summary>
    private static PlanarImage PsfOf(Picture[] pages) =>
        pages
            .Select(page => page.Pixels)
            .All(page => Enumerable.Range(0, page.Channels).All(c => page.Plane(c).SequenceEqual(page.Plane(0))))
            ? Setting.Blame("psf", () => PlanarImage.Stack([.. pages.Select(page => page.Pixels.Channel(0))]))
            : throw new SettingException("psf", "It must be grey.");

    protected void WarnOnce(string warning)
    {
        if (warnings.TryAdd(warning, true))
            Host.Tell($"warning: {warning}");
    }

    protected void WarnOfLaws(Filter filter)
    {
        foreach (string broken in Recipe.BrokenLaws(filter))
            WarnOnce(broken);
    }

    protected TOptions Set<TOptions>(TOptions options, string option, Func<TOptions, int, TOptions> apply) =>
        Value(option) is { } text
            ? Setting.Blame(option, () => apply(options, Setting.ParseWhole(option, text)))
            : options;

    private static string[] AsText(ArgumentResult result) => [.. result.Tokens.Select(token => token.Value)];

    /// <summary>An empty value is nearly always a shell variable that was not set.</summary>
    private static string[] NotEmpty(string name, string[] values) =>
        values.Contains("") ? throw new UsageException($"{name}: the value is empty.") : values;

    private Option? Find(string option) => Options.FirstOrDefault(each => each.Name == $"--{option}");
}
