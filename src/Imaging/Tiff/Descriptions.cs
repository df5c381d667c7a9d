using System.Text;
using System.Text.RegularExpressions;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>Mends what a description says of the old file, and would not be true of the new one.</summary>
internal static class Descriptions
{
    private const RegexOptions Linear = RegexOptions.NonBacktracking;

    /// <summary>A page may have several: tifffile and Micro-Manager put their own after the user's.</summary>
    public static IEnumerable<string> In(List<Tag> tags) =>
        tags.Where(tag => tag.Id == TagIds.Description).Select(tag => tag.Text);

    public static Tag Renewed(Tag description, string fileName, List<string> notes)
    {
        string text = description.Text,
            renewed = text;
        if (text.StartsWith('{'))
            renewed = Regex.Replace(text, @"(""truncated"":\s*)true", "${1}false", Linear);
        else if (text.Contains("OME", StringComparison.Ordinal))
            renewed = WithoutOwnName(text, fileName, notes);
        return renewed == text ? description : description with { Data = Encoding.UTF8.GetBytes(renewed + '\0') };
    }

    /// <summary>A TiffData element without a UUID means the file that holds it, under any name.</summary>
    private static string WithoutOwnName(string xml, string fileName, List<string> notes)
    {
        var link = new Regex(@"<(?:\w+:)?UUID\b([^>]*)>([^<]*)</(?:\w+:)?UUID>", Linear);
        string ownId = Regex.Match(xml, @"\sUUID=[""']([^""']+)", Linear).Groups[1].Value;
        bool isAlone = link.Matches(xml).Select(match => match.Value).Distinct().Count() <= 1;
        bool IsOwn(Match match) =>
            isAlone
            || match.Groups[2].Value.Trim() == ownId
            || match.Groups[1].Value.Contains($"\"{fileName}\"", StringComparison.Ordinal);
        if (!link.Matches(xml).All(IsOwn) || xml.Contains("BinaryOnly", StringComparison.Ordinal))
            notes.Add(
                "Its OME-XML names other files. Denoise them all into one new folder, under the same names, or "
                    + "readers will show noisy planes."
            );
        return link.Replace(xml, match => IsOwn(match) ? "" : match.Value);
    }
}
