using System.Text.RegularExpressions;
using static System.FormattableString;

namespace NlmToolkit.Imaging.Video;

/// <summary>The video encoders to try for a movie, each as ffmpeg's options, at settings that look lossless.</summary>
internal static class Encoders
{
    /// <summary>
    /// For each codec, its encoders by preference: the name, the rate control, and any other options.
    /// </summary>
    private static readonly (string Codec, string Name, string Rate, string Others)[] Known =
    [
        ("h264", "libx264", "-crf 14", ""),
        ("hevc", "libx265", "-crf 15", ""),
        ("av1", "libaom-av1", "-crf 14 -b:v 0", "-cpu-used 6 -row-mt 1"),
        ("av1", "libsvtav1", "-crf 14", ""),
        ("vp9", "libvpx-vp9", "-crf 14 -b:v 0", "-cpu-used 3 -row-mt 1"),
        ("vp8", "libvpx", "-crf 6 -b:v 200M", ""),
        ("prores", "prores_ks", "", ""),
        ("dnxhd", "dnxhd", "", ""),
        .. "mjpeg mpeg2video mpeg4".Split(' ').Select(old => (old, old, "-q:v:0 1 -qmin 1", "")),
        .. "ffv1 ffvhuff huffyuv utvideo magicyuv png qtrle rawvideo v210"
            .Split(' ')
            .Select(lossless => (lossless, lossless, "", "")),
    ];

    /// <summary>The codecs that stand in for the source's, in this order.</summary>
    private static readonly string[] Substitutes = ["h264", "vp9", "mpeg4", "ffv1"];

    /// <summary>prores_ks numbers the profiles in this order.</summary>
    private static readonly string[] ProResProfiles = ["Proxy", "LT", "Standard", "HQ", "4444", "XQ"];

    /// <summary>An encoder that the user names is the only one, and needs no options from here.</summary>
    public static IEnumerable<string[]> For(Movie source, Container target, IReadOnlyList<string> given)
    {
        if (given.Any(option => Regex.IsMatch(option, "^-(vcodec|c(odec)?:v.*)$")))
            return
            [
                [],
            ];

        // An encoder that has both a quality and a bit rate or a quantizer goes by the quality.
        bool hasOwnRate = given.Any(option => Regex.IsMatch(option, "^-(vb|(b|qp?|qscale|global_quality)(:v.*)?)$"));
        return from codec in Substitutes.Prepend(source.Video.Text("codec_name")).Distinct()
            from each in Known
            where each.Codec == codec
            select (string[])
                [
                    "-c:v:0",
                    each.Name == "libx264" && source.IsRgb ? "libx264rgb" : each.Name,
                    .. $"{(hasOwnRate ? "" : each.Rate)} {each.Others}".Split(
                        ' ',
                        StringSplitOptions.RemoveEmptyEntries
                    ),
                    .. FromSource(each.Name, source, target),
                ];
    }

    /// <summary>The options that carry the source's profile and HDR metadata.</summary>
    private static string[] FromSource(string encoder, Movie source, Container target)
    {
        // Apple's players take HEVC only under this tag.
        string[] tag = target.HasBoxes && source.Video.Text("codec_tag_string") != "hev1" ? ["-tag:v:0", "hvc1"] : [];
        return encoder switch
        {
            "libx265" =>
            [
                "-x265-params",
                string.Join(':', ["log-level=error", .. Hdr(source, "master-display", "max-cll")]),
                .. tag,
            ],
            "libx264" when Hdr(source, "mastering-display", "cll").ToArray() is [_, ..] hdr =>
            [
                "-x264-params",
                string.Join(':', hdr),
            ],
            "prores_ks" when Array.IndexOf(ProResProfiles, source.Video.Text("profile")) is >= 0 and var profile =>
            [
                "-profile:v:0",
                $"{profile}",
            ],
            "dnxhd" =>
            [
                "-profile:v:0",
                source.Planes switch
                {
                    (_, 8) => "dnxhr_hq",
                    ("yuv422", _) => "dnxhr_hqx",
                    _ => "dnxhr_444",
                },
            ],
            _ => [],
        };
    }

    /// <summary>SMPTE ST 2086 counts chromaticity in steps of 0.00002, and luminance in 0.0001 cd/m².</summary>
    private static IEnumerable<string> Hdr(Movie source, string displayKey, string lightKey)
    {
        if (Array.Find(source.SideData, data => data["red_x"] is not null) is { } display)
        {
            string Pair(string first, string second, double unit) =>
                Invariant($"({display.Number(first) * unit:F0},{display.Number(second) * unit:F0})");
            string Point(string name) => Pair($"{name}_x", $"{name}_y", 50_000);
            yield return $"{displayKey}=G{Point("green")}B{Point("blue")}R{Point("red")}"
                + $"WP{Point("white_point")}L{Pair("max_luminance", "min_luminance", 10_000)}";
        }

        if (Array.Find(source.SideData, data => data["max_content"] is not null) is { } light)
            yield return $"{lightKey}={light.Text("max_content")},{light.Text("max_average")}";
    }
}
