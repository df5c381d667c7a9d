using System.Globalization;
using System.Text;
using CsvHelper;

namespace NlmToolkit.Lab.Reports;

/// <summary>Tables as CSV, Markdown and LaTeX. In each, a name stays text, whatever characters it holds.</summary>
internal static class TableText
{
    public static string Csv(IEnumerable<StudyResult> results) =>
        Csv(
            ["image", "noise", "method", "seed", "psnr", "ssim", "nmse", "seconds", "filter"],
            results.Select(each =>
                new object[]
                {
                    each.Image,
                    each.Noise,
                    each.Method,
                    each.Seed,
                    each.Psnr,
                    each.Ssim,
                    each.Nmse,
                    each.Seconds,
                    each.Filter,
                }
            )
        );

    public static string Csv(string[] headings, IEnumerable<object[]> rows)
    {
        using var text = new StringWriter();
        using (var csv = new CsvWriter(text, CultureInfo.InvariantCulture))
        {
            void Row(IEnumerable<object> fields)
            {
                // A spreadsheet would run a name that starts like a formula.
                foreach (object field in fields)
                    csv.WriteField(
                        field is string name
                        && name.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..]
                            ? "'" + name
                            : Convert.ToString(field, CultureInfo.InvariantCulture)
                    );
                csv.NextRecord();
            }

            Row(headings);
            foreach (object[] row in rows)
                Row(row);
        }

        // The mark makes spreadsheets read σ and α as UTF-8.
        return '\uFEFF' + text.ToString();
    }

    public static string Markdown(string title, string versions, IEnumerable<Table> tables)
    {
        static string Plain(char letter) =>
            letter switch
            {
                _ when char.IsControl(letter) => " ",
                _ when @"\`*_[]<>|&$~#!".Contains(letter) => $"\\{letter}",
                _ => $"{letter}",
            };
        static string Escape(string name) => string.Concat(name.Select(Plain));
        static string Show(Cell cell) =>
            (cell.IsBold ? $"**{Escape(cell.Text)}**" : Escape(cell.Text))
            + (cell.Spread == "" ? "" : $" ± {cell.Spread}");
        static string Line(IEnumerable<string> cells) => $"| {string.Join(" | ", cells)} |\n";
        return $"# {Escape(title)}\n\n{Escape(versions)}\n"
            + string.Concat(
                tables.Select(table =>
                    $"\n## {Escape(table.Title)}\n\n{Escape(table.Note)}\n\n"
                    + Line(table.Headings.Select(Escape))
                    + Line(table.Headings.Select((_, column) => column < table.Labels ? "---" : "---:"))
                    + string.Concat(table.Rows.Select(row => Line(row.Select(Show))))
                )
            );
    }

    public static string Latex(IEnumerable<Table> tables)
    {
        static string Show(Cell cell) =>
            (cell.IsBold ? $@"\textbf{{{Tex(cell.Text)}}}" : Tex(cell.Text))
            + (cell.Spread == "" ? "" : $@" $\pm$ {cell.Spread}");

        static string Columns(Table table) => new string('l', table.Labels).PadRight(table.Headings.Length, 'r');

        // The empty group keeps a leading [ or * from joining the line break before it.
        static string Line(IEnumerable<string> cells) => $"{{}}{string.Join(" & ", cells)} \\\\\n";
        return "% Needs \\usepackage{booktabs}.\n"
            + string.Concat(
                tables.Select(table =>
                    $"\n\\begin{{table}}\n\\centering\n\\caption{{{Tex(table.Title)}. {Tex(table.Note)}}}\n"
                    + $"\\begin{{tabular}}{{{Columns(table)}}}\n\\toprule\n"
                    + Line(table.Headings.Select(Tex))
                    + "\\midrule\n"
                    + string.Concat(table.Rows.Select(row => Line(row.Select(Show))))
                    + "\\bottomrule\n\\end{tabular}\n\\end{table}\n"
                )
            );
    }

    private static string Tex(string name) =>
        name.Aggregate(new StringBuilder(), (text, c) => text.Append(
                    c switch
                    {
                        '&' or '%' or '$' or '#' or '_' or '{' or '}' => $"\\{c}",
                        '\\' => @"\textbackslash{}",
                        '^' => @"\textasciicircum{}",
                        '~' => @"\textasciitilde{}",
                        '<' => @"\textless{}",
                        '>' => @"\textgreater{}",
                        '|' => @"\textbar{}",
                        'σ' => @"$\sigma$",
                        'α' => @"$\alpha$",
                        'γ' => @"$\gamma$",
                        'ε' => @"$\varepsilon$",
                        'λ' => @"$\lambda$",
                        '±' => @"$\pm$",
                        '×' => @"$\times$",
                        _ => char.IsControl(c) ? " " : $"{c}",
                    }
                ))
            .ToString();
}
