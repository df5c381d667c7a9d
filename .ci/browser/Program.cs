// Drives nlm explore in Chromium, as a user would. Takes the nlm to run, the samples' folder, a folder for screenshots,
// and optionally a name for the image in them.
using System.Diagnostics;
using NlmToolkit.Browser;
using PuppeteerSharp;
using static NlmToolkit.Browser.Driving;

var (nlm, samples, folder) = (Path.GetFullPath(args[0]), args[1], args[2]);
string name = args.ElementAtOrDefault(3) ?? "<b>&coffee.png";
File.Copy(
    Path.Combine(samples, "coffee-noisy.png"),
    Path.Combine(Directory.CreateDirectory(folder).FullName, name),
    overwrite: true
);
var servers = new List<Process>();
string[] allowed = ["data:"];
try
{
    string address = await Explore(name, "--reference", Path.GetFullPath(Path.Combine(samples, "coffee.png")));
    await using var browser = await Puppeteer.LaunchAsync(
        new()
        {
            ExecutablePath = "/usr/bin/chromium",
            Args = ["--no-sandbox", "--no-proxy-server"],
            DefaultViewport = new() { Width = 1366, Height = 740 },
        }
    );
    await using var page = await browser.NewPageAsync();
    var faults = new List<string>();
    page.PageError += (_, error) => faults.Add(error.Message);
    page.Request += (_, sent) =>
        faults.AddRange(
            Array.Exists(allowed, start => sent.Request.Url.StartsWith(start, StringComparison.Ordinal))
                ? []
                : [sent.Request.Url]
        );

    await page.GoToAsync(address);
    await page.Settled();
    Check(await page.Text("name") == name, "the file's name stays text");
    Check(
        (await page.Text("noise")).StartsWith("sigma", StringComparison.Ordinal) && await page.Psnr() > 28,
        "it starts blind"
    );
    await page.ScreenshotAsync(Path.Combine(folder, "blind.png"));

    await page.Press("#nlm", "Enter");
    await page.Type("box(9) + <i>(3)");
    await page.Until(
        "document.querySelector('#error mark')?.textContent === '<' && !document.querySelector('#error i')"
    );
    await page.Type("fn(x)");
    await page.Until("document.querySelector('#laws .fails')");
    Check((await page.Text("laws")).Contains("x =", StringComparison.Ordinal), "a broken law shows its witness");

    await page.Type("tukey(25)");
    await page.Settled();
    double narrow = await page.Psnr();
    await page.Press("#view", "p");
    await page.Press("#field-kernel + .sliders input", "PageUp");
    await page.Settled();
    Check(
        await page.Psnr() > narrow && !(await page.Text("command")).Contains("(25)", StringComparison.Ordinal),
        "a slider moves its number"
    );
    string wider = await page.Canvas();
    await page.Press("#view", "f");
    await page.Settled();
    Check(await page.Canvas() != wider, "the pinned result differs");
    Check(
        await page.Psnr() == narrow && await page.Shows("command", "tukey(25)"),
        "the scores and the command follow the pin"
    );
    await page.EvaluateExpressionAsync(
        "{ const own = fetch; fetch = (kind, how) => (window[`last-${kind}`] = how.body, kind === 'download' ? new "
            + "Promise(() => {}) : own(kind, how)); }"
    );
    await page.Press("#download", "Enter");
    await page.Until("window['last-download']?.includes('tukey(25)')");
    await page.Press("#view", "f");
    await page.Settled();
    Check(await page.Canvas() == wider, "flipping twice returns");
    await page.ReloadAsync();
    await page.Settled();
    Check(
        await page.Canvas() == wider && await page.Shows("pinned-settings", "tukey(25)"),
        "the settings and the pin survive a reload"
    );
    await page.Press("#restore", "Enter");
    await page.Settled();
    Check(await page.Psnr() == narrow, "the pin can be gone back to");

    await page.SelectAsync("#kernels", "cosine(2.2*sigma)");
    await page.Settled();
    Check(await page.Shows("command", "cosine(2.2*sigma)"), "a built-in kernel can be picked");
    await page.Type("offset(gaussian(2*sigma), sigma)");
    await page.Press("#tune", "Enter");
    await page.Until(
        @"/^offset\(gaussian\(0\.\d+\*sigma\), sigma\)$/.test(document.getElementById('field-kernel').value)"
    );

    await page.Type("0.7*tukey(20) + 0.3*gaussian(8)");
    await page.Settled();
    await page.Press("#tune", "Enter");
    await page.Until("!document.getElementById('field-kernel').value.includes('(20)')");
    await page.Settled();
    Check(await page.Psnr() > narrow + 2, "tuning helps");

    await page.Press("#view", "+");
    await page.Settled();
    await page.Mouse.ClickAsync(650, 330);
    await page.Until("document.querySelector('#weights:not([hidden]) img')?.naturalWidth > 0");
    await page.EmulateMediaFeaturesAsync([new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" }]);
    await page.ScreenshotAsync(Path.Combine(folder, "kernel.png"));
    foreach (
        var (selector, key) in new[]
        {
            ("#divider", "ArrowLeft"),
            ("#view", "r"),
            ("#view", "e"),
            ("#view", "c"),
            ("#view", "ArrowDown"),
            ("#view", "0"),
        }
    )
    {
        string before = await page.Canvas();
        await page.Press(selector, key);
        await page.Settled();
        Check(await page.Canvas() != before, $"{key} on {selector} changes the picture");
    }

    // Each tab asks for slow work at the same moment, and both must get it.
    string shared = await Explore(name, "--quality", "best");
    await using (var other = await browser.NewPageAsync())
    {
        await Task.WhenAll(page.GoToAsync(shared), other.GoToAsync(shared));
        await other.WaitForExpressionAsync("document.body.ariaBusy === 'false'");
        await page.BringToFrontAsync();
        await page.Settled();
        Check(
            await page.EvaluateExpressionAsync<bool>(
                "performance.getEntriesByType('resource').every(each => each.responseStatus !== 409)"
            ),
            "two tabs do not cancel each other"
        );
    }

    await page.GoToAsync(await Explore(Scenes.Turned(folder)));
    await page.Settled();
    await page.Press("#view", "0");
    await page.Settled();
    Check(
        await page.ColorAt(0.49, 0.1) is [_, _, _, 0] && await page.ColorAt(0.49, 0.9) is [> 100, _, _, 255],
        "a picture is turned as EXIF says, and is transparent"
    );

    await page.GoToAsync(await Explore(Scenes.DeepStack(folder)));
    await page.Settled();
    Task<double> White() => page.EvaluateExpressionAsync<double>("document.getElementById('white').valueAsNumber");
    Check(await White() is > 1000 and < 5000, "16-bit data start with levels that fit them");
    Check(!await page.Shows("command", "--pages"), "a scan is a volume");
    string tag = await page.EvaluateExpressionAsync<string>(
        "{ const slider = document.querySelectorAll('#axes input')[1]; slider.value = 1; slider.dispatchEvent(new "
            + "Event('input')); document.getElementById('showing').textContent; }"
    );
    Check(tag == "After (not ready)", "another volume's result does not pass for this one's");
    await page.Settled();
    Check(
        await page.Text("showing") == "After" && await White() > 10_000,
        "each axis has a slider, and the levels follow the page"
    );
    string second = await page.Canvas();
    await page.TypeAsync("#white", "0");
    Check(await page.Canvas() != second, "the white level changes the picture");

    // The native build serves the same page, so these need not run for it.
    if (Environment.GetEnvironmentVariable("NLM_BRIEF") is null)
    {
        await page.GoToAsync(await Explore(name, "--reference", Path.GetFullPath(Path.Combine(samples, "coffee.png"))));
        await Undoing.OnAPhotograph(page);
        await Readouts.OnAPhotograph(page, folder);
        await page.GoToAsync(await Explore(name, "--reference", Path.GetFullPath(Path.Combine(samples, "coffee.png"))));
        await Habits.OnAPhotograph(page);
        await page.GoToAsync(
            await Explore(Scenes.Series(folder), "--reference", Scenes.Series(folder, asFloats: true))
        );
        await Habits.OnASeries(page, folder);
    }

    Check(faults.Count == 0, $"no script fails, and nothing else is fetched {string.Join(' ', faults)}");
}
finally
{
    servers.ForEach(server => server.Kill());
}

async Task<string> Explore(params string[] arguments)
{
    var start = new ProcessStartInfo(nlm, ["explore", .. arguments, "--no-open"])
    {
        RedirectStandardOutput = true,
        WorkingDirectory = folder,
    };
    servers.Add(Process.Start(start)!);
    allowed = [.. allowed, (await servers[^1].StandardOutput.ReadLineAsync())!];
    return allowed[^1];
}
