using System.Text;
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Kernels;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace NlmToolkit.Lab.Studies;

/// <summary>Reads the TOML form of a study, which docs/studies.md describes.</summary>
internal sealed class StudyFile(string path)
{
    private const int Format = 1,
        LargestFile = 1 << 20,
        MostNoises = 1000;
    private static readonly string[] TopKeys =
    [
        "format",
        "title",
        "description",
        "images",
        "train",
        "select",
        "crop",
        "seeds",
        "metrics",
        "baseline",
        "clip",
        "tune",
    ];

    public Study Read(string? imageFolder)
    {
        var document = Parse();
        var top = new TomlTable(path, 1, document.KeyValues, TopKeys);
        var noises = new List<SyntheticNoise>();
        var methods = new List<StudyMethod>();
        var study = top.Locate(() => Settings(top));
        foreach (var table in document.Tables)
        {
            var name = TomlTable.NameOf(table.Name!);
            var line = table.Name!.Span.Start.Line + 1;
            if (name == "noise")
                noises.AddRange(Noises(new(path, line, table.Items, NoiseRecipe.Settings.Select(key => key.Name))));
            else if (name == "method")
                methods.Add(
                    Method(
                        new(
                            path,
                            line,
                            table.Items,
                            [
                                .. Recipe
                                    .Settings.Select(key => key.Name)
                                    .Where(key => !key.EndsWith("-depth", StringComparison.Ordinal)),
                                "name",
                                "patch-sum",
                                "command",
                            ]
                        )
                    )
                );
            else
                throw TomlTable.Fault(
                    path,
                    line,
                    $"'{name}' is not a table. Did you mean [[{Spelling.Nearest(name, ["noise", "method"])}]]?"
                );
        }

        study = study with
        {
            Noises = noises,
            Methods = methods,
            Images = top.Locate(() => Images(top, imageFolder)),
            Train = top.Locate(() => Train(top)),
        };
        try
        {
            study.Check();
        }
        catch (ArgumentException error)
        {
            return top.Locate<Study>(() =>
                throw (
                    error.Message.StartsWith("The baseline", StringComparison.Ordinal)
                        ? new SettingException("baseline", error.Message)
                        : new FormatException($"{path}: {error.Message}")
                )
            );
        }

        return study;
    }

    private static Study Settings(TomlTable top)
    {
        if (top.Text("format") is { } format && Setting.ParseWhole("format", format) != Format)
            throw new SettingException(
                "format",
                $"This version reads format {Format}, and the file has {format}. Update NlmToolkit."
            );
        var usual = new Study();
        return usual with
        {
            Title = top.Text("title") ?? usual.Title,
            Description = top.Text("description") ?? "",
            Seeds = top.List("seeds")?.Select(seed => Setting.ParseWhole("seeds", seed)).ToArray() ?? usual.Seeds,
            Metrics = top.List("metrics")
                ?.Select(name =>
                    Enum.Parse<StudyMetric>(
                        Setting.ParseChoice("metrics", name, ["psnr", "ssim", "nmse"]),
                        ignoreCase: true
                    )
                )
                .ToArray()
                ?? usual.Metrics,
            Baseline = top.Text("baseline"),
            Clip = Setting.ParseChoice("clip", top.Text("clip") ?? "true", ["true", "false"]) == "true",
            TuneBySure = Setting.ParseChoice("tune", top.Text("tune") ?? "reference", ["reference", "sure"]) == "sure",
        };
    }

    /// <summary>Lists give every combination of their values, with the last key changing fastest.</summary>
    private static List<SyntheticNoise> Noises(TomlTable table) =>
        table.Locate(() =>
        {
            List<Dictionary<string, string>> combinations =
            [
                [],
            ];
            foreach (var (key, values) in table.All)
            {
                if ((long)combinations.Count * values.Length > MostNoises)
                    throw new SettingException(key, $"The lists give over {MostNoises} combinations.");
                combinations =
                [
                    .. from earlier in combinations
                    from value in values
                    select new Dictionary<string, string>(earlier) { [key] = value },
                ];
            }

            return combinations.ConvertAll(NoiseRecipe.Parse);
        });

    private StudyMethod Command(TomlTable table, string[] words) =>
        table.All.FirstOrDefault(each => each.Key is not ("name" or "command")).Key is { } other
            ? throw new SettingException(other, "It has no effect on an outside command.")
            : StudyMethod.FromCommand(
                table.Text("name") ?? string.Join(' ', words),
                new(words, Path.GetDirectoryName(Path.GetFullPath(path))!)
            );

    private StudyMethod Method(TomlTable table) =>
        table.Locate(() =>
            table.List("command") is { } words
                ? Command(table, [.. words])
                : StudyMethod.FromSettings(
                    table.Text("name") ?? string.Join(", ", table.List("kernel") ?? [table.Text("method") ?? "auto"]),
                    [
                        .. from each in table.All
                        where each.Key != "name"
                        from value in each.Values
                        select (each.Key, value),
                    ]
                )
        );

    private static StudyImage Cropped(StudyImage image, int side)
    {
        var pixels = image.Picture.Pixels;
        int width = Math.Min(side, pixels.Width),
            height = Math.Min(side, pixels.Height);
        return image with
        {
            Picture = image.Picture with
            {
                Pixels = pixels.Crop((pixels.Width - width) / 2, (pixels.Height - height) / 2, width, height),
                Alpha = null,
            },
        };
    }

    private static StudyImage[] Load(TomlTable top, IEnumerable<string> paths)
    {
        int side = top.Text("crop") is { } crop
            ? Setting.Blame("crop", () => Require.Within(Setting.ParseWhole("crop", crop), 1, int.MaxValue, "the side"))
            : int.MaxValue;
        return [.. paths.SelectMany(StudyImage.Load).Select(image => Cropped(image, side))];
    }

    private string Beside(string listed) =>
        Path.Combine(Path.GetDirectoryName(path) ?? "", listed.Trim().Replace('\\', '/'));

    private StudyImage[] Train(TomlTable top) =>
        top.List("train") is not { } listed ? []
        : Load(top, listed.Select(Beside)) is [_, ..] images ? images
        : throw new SettingException("train", "There are no images there.");

    private StudyImage[] Images(TomlTable top, string? folder)
    {
        string[] paths;
        if (folder is null)
        {
            string[] listed = top.List("images")
                ?? throw new SettingException(
                    "images",
                    "List the image files or folders, or give a folder with --images."
                );
            paths = Array.ConvertAll(listed, Beside);
        }
        else
        {
            // A folder that has none of the selected images is simply another set.
            paths = Directory.Exists(folder)
                ? ImageFile.InFolder(folder)
                : throw new DirectoryNotFoundException($"{folder}: there is no such folder.");
            string[] selected = Array.FindAll(paths, file =>
                top.List("select")?.Contains(Path.GetFileNameWithoutExtension(file), StringComparer.OrdinalIgnoreCase)
                == true
            );
            paths = selected.Length > 0 ? selected : paths;
        }

        return Load(top, paths);
    }

    private DocumentSyntax Parse()
    {
        byte[] bytes = ImageFileException.Guard(path, () =>
            new FileInfo(path).Length <= LargestFile
                ? File.ReadAllBytes(path)
                : throw new InvalidDataException("it is over 1 MB, which no study file is.")
        );
        string text = Decode(bytes).ReplaceLineEndings("\n");
        if (text.IndexOf('\uFFFD', StringComparison.Ordinal) is >= 0 and var bad)
            throw TomlTable.Fault(
                path,
                text.AsSpan(0, bad).Count('\n') + 1,
                "this is not UTF-8 or UTF-16 text. Save the file as UTF-8."
            );
        try
        {
            var document = SyntaxParser.Parse(text, path);
            return document.Diagnostics.FirstOrDefault(each => each.Kind == DiagnosticMessageKind.Error) is { } first
                ? throw TomlTable.Fault(path, first.Span.Start.Line + 1, $"this is not valid TOML: {first.Message}")
                : document;
        }
        catch (Tomlyn.TomlException error)
        {
            throw new FormatException($"{path}: this is not valid TOML: {error.Message}", error);
        }
    }

    /// <summary>A byte-order mark decides. Without one, UTF-16 shows by the zero beside its first letter.</summary>
    private static string Decode(byte[] bytes)
    {
        var unmarked = bytes switch
        {
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            [not 0, 0, ..] => Encoding.Unicode,
            _ => Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(bytes), unmarked, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd().TrimStart('\uFEFF');
    }
}
