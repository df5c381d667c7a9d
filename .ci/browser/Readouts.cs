using System.Globalization;
using System.Text.RegularExpressions;
using PuppeteerSharp;
using static NlmToolkit.Browser.Driving;

namespace NlmToolkit.Browser;

/// <summary>What the page says is whole, and is of what it shows now.</summary>
internal static class Readouts
{
    public static async Task OnAPhotograph(IPage page, string folder)
    {
        await Messages(page);
        await Pixels(page);
        await Blind(page, folder);
    }

    /// <summary>Goes to the next slice and back, before the server has answered.</summary>
    public static async Task Levels(IPage page)
    {
        string white = await page.Value("#white");
        await page.Hold("page");
        await page.Press("#axes label:nth-child(2) input", "End");
        await page.Until("isHeld");
        await page.Keyboard.PressAsync("Home");
        await page.Settled();
        await page.LetGo();

        // The late answer has no sign on the page, if all is well. So this waits for it, and for the page to take it
        // in.
        await page.EvaluateExpressionAsync("lastAnswer.then(() => new Promise(done => setTimeout(done, 300)))");
        Check(await page.Value("#white") == white, "Auto's levels are those of the page on show");
    }

    private static async Task Messages(IPage page)
    {
        await page.Type("gaussian(30)");
        await page.SelectAsync("#field-taper", "hat");
        await page.Settled();
        Check(
            await page.EvaluateExpressionAsync<bool>(
                "[...document.querySelectorAll('#laws .holds')].some(law => law.textContent === 'proximal map')"
            ),
            "a proximal map is shown as one"
        );
        await page.Type("tukey(0.01)");
        await page.Until("!document.getElementById('doubt').hidden");
        await page.Type("tukey(?)");
        await page.Until("document.getElementById('error').textContent.includes('Press Tune')");
        Check(
            await page.EvaluateExpressionAsync<bool>("document.getElementById('doubt').hidden"),
            "an old warning goes with a new error"
        );
        await page.Type("tukey(45)");
        await page.Settled();
    }

    private static async Task Pixels(IPage page)
    {
        foreach (int width in (int[])[1024, 1536, 1366])
        {
            await page.SetViewportAsync(new() { Width = width, Height = 740 });
            await page.Settled();
            await page.Mouse.MoveAsync(width / 4, 300);
            Check(
                await page.Shows("pixel", "→")
                    && await page.EvaluateExpressionAsync<bool>(
                        "{ const own = document.getElementById('pixel'); own.scrollWidth <= own.offsetWidth; }"
                    ),
                $"the pixel's values are whole at a width of {width}"
            );
        }

        foreach (string key in (string[])["+", "ArrowDown"])
        {
            string place = (await page.Text("pixel")).Split(':')[0];
            await page.Press("#view", key);
            Check((await page.Text("pixel")).Split(':')[0] != place, $"the pixel follows the key {key}");
        }

        await page.Press("#view", "0");
        await page.Press("#view", "R");
        await page.Settled();
        Check(await page.Shows("showing", "residual"), "a capital R shows the residual");
        await page.Press("#view", "r");
    }

    private static async Task Blind(IPage page, string folder)
    {
        await page.Press("#auto", "Enter");
        await page.Settled();
        Check(
            Regex
                .Matches(await page.Text("chosen"), @"(\d+)%")
                .Sum(share => int.Parse(share.Groups[1].Value, CultureInfo.InvariantCulture)) == 100,
            "the shares of the sizes add up"
        );
        double usual = await page.Psnr();
        foreach (var (key, name, most) in new[] { ("s", "sizes", 1.0), ("u", "error bars", 12.0) })
        {
            await page.Press("#view", key);
            await page.Settled();
            double value = double.Parse((await page.Text("pixel")).Split(' ')[^1], CultureInfo.InvariantCulture);
            Check(
                await page.Shows("showing", name) && value > 0 && value <= most && await page.Psnr() == usual,
                $"the {name} are shown"
            );
            await page.ScreenshotAsync(Path.Combine(folder, $"{name}.png"));
            await page.Press("#view", key);
        }

        await page.SelectAsync("#field-inner", "nlm");
        await page.Type("tukey(2*sigma)");
        await page.Settled();
        Check(
            await page.Psnr() is > 28 and var inside && inside != usual && await page.Shows("command", "--inner nlm"),
            "a kernel runs inside blind denoising"
        );
    }
}
