using System.Text.RegularExpressions;
using PuppeteerSharp;
using static NlmToolkit.Browser.Driving;

namespace NlmToolkit.Browser;

/// <summary>
/// What must hold while a user works on, and does not wait: nothing typed is lost, and nothing stale is shown.
/// </summary>
internal static class Habits
{
    private const string Kernel = "#field-kernel",
        FirstSlider = "#axes input";

    public static async Task OnAPhotograph(IPage page)
    {
        await page.Settled();
        Check(await page.Shows("chosen", "Filtered at full size"), "the chosen scale is shown");
        await Pins(page);
        await Tuning(page);
        await Scores(page);

        await page.EvaluateExpressionAsync("navigator.clipboard.writeText = () => Promise.reject(new Error('denied'))");
        await page.Press("#copy-command", "Enter");
        await page.Until("!document.getElementById('error').hidden");
        Check(
            await page.Shows("error", "clipboard") && await page.Shows("error", "nlm denoise"),
            "a refused clipboard is named"
        );

        await page.SetViewportAsync(new() { Width = 960, Height = 700 });
        await page.Settled();
        Check(
            await page.EvaluateExpressionAsync<bool>(
                "['fit', 'scores'].map(id => document.getElementById(id))"
                    + ".every(each => each.scrollWidth <= each.offsetWidth "
                    + "&& each.getBoundingClientRect().right <= document.querySelector('main').clientWidth)"
            ),
            "Fit and the scores are whole at 960 pixels"
        );
    }

    public static async Task OnASeries(IPage page, string folder)
    {
        await page.Settled();
        Check(await page.Shows("warning", "the reference is"), "a reference of another depth is warned of");
        Check(
            await page.Shows("noise", "12 bands") && await page.Shows("chosen", "band 1 of 12"),
            "a series' bands are shown"
        );
        await page.Press("#view", "0");
        await page.Settled();
        await page.ScreenshotAsync(Path.Combine(folder, "series.png"));
        Check(
            await page.Text("sides") == "RLAP"
                && (await page.ColorAt(0.45, 0.2))[0] > (await page.ColorAt(0.45, 0.8))[0] + 50,
            "a scan has its front at the top, and its sides marked"
        );
        await Scrubbing(page);
        await Readouts.Levels(page);

        await page.TypeAsync("#white", "1");
        string white = await page.Value("#white");
        await page.ReloadAsync();
        await page.Settled();
        Check(
            await page.Value(FirstSlider) == "1" && await page.Value("#white") == white,
            "a reload keeps the slice and the levels"
        );

        // The scan's step lies across the middle, with its bright side in front.
        await page.Press("#nlm", "Enter");
        await page.Settled();
        await page.Press("#view", "Enter");
        await page.Until("document.querySelector('#weights:not([hidden]) img')?.naturalWidth > 0");
        Check(
            await page.EvaluateExpressionAsync<bool>(
                "{ const pen = new OffscreenCanvas(256, 256).getContext('2d'); "
                    + "pen.drawImage(document.querySelector('#weights img'), 0, 0); "
                    + "pen.getImageData(128, 9, 1, 1).data[0] > pen.getImageData(128, 240, 1, 1).data[0] + 50; }"
            ),
            "the weights are turned as the picture is"
        );
    }

    private static async Task Pins(IPage page)
    {
        await page.Press("#pin", "Enter");
        await page.Press("#nlm", "Enter");
        await page.Type("cosine(50)");
        await page.Press("#restore", "Enter");
        await page.Press("#nlm", "Enter");
        Check(await page.Value(Kernel) == "cosine(50)", "going back to a blind pin keeps the typed kernel");
    }

    private static async Task Tuning(IPage page)
    {
        async Task<string> Tuned(string kernel)
        {
            await page.Type(kernel);
            await page.Press("#tune", "Enter");
            await page.Until("!document.getElementById('tune').disabled");
            await page.Settled();
            return await page.Value(Kernel);
        }

        await page.Type("tukey(2.1*sigma)");
        await page.Settled();
        double usual = await page.Psnr();
        await Tuned("tukey(2.1*sigma)");
        Check(await page.Psnr() >= usual, "tuning does not lower the score");
        foreach (string kernel in (string[])["tukey(2/?*sigma)", "tukey(sqrt(2)*σ)"])
            Check(
                Regex.IsMatch(await Tuned(kernel), @"^tukey\([\d.]+\*sigma\)$") && await page.Psnr() > usual - 0.02,
                $"{kernel} is tuned as it is meant"
            );

        await page.Hold("tune");
        await page.Press("#tune", "Enter");
        await page.Type("gaussian(7)");
        await page.LetGo();
        await page.Until("!document.getElementById('tune').disabled");
        Check(
            await page.Value(Kernel) == "gaussian(7)" && await page.Shows("kernels", "Tuned: "),
            "a late result overwrites nothing"
        );
    }

    private static async Task Scores(IPage page)
    {
        await page.Settled();
        await page.Mouse.ClickAsync(650, 330);
        await page.Until("!document.getElementById('weights').hidden");
        var (before, pixel) = (await page.Psnr(), await page.Text("pixel"));
        await page.Hold("weights");
        await page.Type("tukey(50)");
        await page.Until("isHeld && document.getElementById('command').textContent.includes('(50)')");
        Check(await page.Text("pixel") != pixel, "the pixel's values follow the settings");
        await page.Mouse.ClickAsync(640, 320);
        await page.LetGo();
        await page.Settled();
        Check(await page.Psnr() > before + 1, "a click while the weights load does not leave old scores");
    }

    private static async Task Scrubbing(IPage page)
    {
        await page.Press("#view", "r");
        await page.Settled();
        await page.Mouse.MoveAsync(330, 300);
        string pixel = await page.Text("pixel");
        await page.Hold("before");
        await page.Press(FirstSlider, "ArrowRight");
        await page.Until("isHeld");
        Check(await page.ColorAt(0.45, 0.2) is [_, _, _, 255], "the last slice stays while the next one loads");
        Check(
            await page.ColorAt(0.55, 0.2) is [var red, _, var blue, 255] && blue > red + 30,
            "the veil shows on the residual"
        );
        await page.LetGo();
        await page.Settled();
        Check(pixel != "" && await page.Text("pixel") != pixel, "the pixel's values follow the slice");
    }
}
