// Drives nlm explore in Chromium, as a user would. Takes the nlm to run, the samples' folder, a folder for screenshots,
// and optionally a name for the image in them.
using System.Diagnostics;
using System.Globalization;
using PuppeteerSharp;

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

    Task<string> Text(string id) =>
        page.EvaluateFunctionAsync<string>("id => document.getElementById(id).textContent", id);
    Task Until(string condition) => page.WaitForExpressionAsync(condition);
    Task Settled() => Until("document.body.ariaBusy === 'false'");
    Task<string> Canvas() => page.EvaluateExpressionAsync<string>("document.getElementById('view').toDataURL()");
    async Task<double> Psnr() => double.Parse((await Text("scores")).Split(' ')[3], CultureInfo.InvariantCulture);
    async Task Type(string kernel)
    {
        await page.EvaluateExpressionAsync("document.getElementById('field-kernel').select()");
        await page.TypeAsync("#field-kernel", kernel);
    }

    async Task Press(string selector, string key)
    {
        await page.FocusAsync(selector);
        await page.Keyboard.PressAsync(key);
    }

    await page.GoToAsync(address);
    await Settled();
    Check(await Text("name") == name, "the file's name stays text");
    Check((await Text("noise")).StartsWith("sigma", StringComparison.Ordinal) && await Psnr() > 28, "it starts blind");
    await page.ScreenshotAsync(Path.Combine(folder, "blind.png"));

    await Press("#nlm", "Enter");
    await Type("box(9) + <i>(3)");
    await Until("document.querySelector('#error mark')?.textContent === '<' && !document.querySelector('#error i')");
    await Type("fn(x)");
    await Until("document.querySelector('#laws .fails')");
    Check((await Text("laws")).Contains("x =", StringComparison.Ordinal), "a broken law shows its witness");

    await Type("tukey(25)");
    await Settled();
    double narrow = await Psnr();
    await Press("#view", "p");
    await Press("#field-kernel + .sliders input", "PageUp");
    await Settled();
    Check(
        await Psnr() > narrow && !(await Text("command")).Contains("(25)", StringComparison.Ordinal),
        "a slider moves its number"
    );
    string wider = await Canvas();
    await Press("#view", "f");
    Check(await Canvas() != wider, "the pinned result differs");
    await Press("#view", "f");
    Check(await Canvas() == wider, "flipping twice returns");

    await Type("0.7*tukey(20) + 0.3*gaussian(8)");
    await Settled();
    await Press("#tune", "Enter");
    await Until("!document.getElementById('field-kernel').value.includes('(20)')");
    await Settled();
    Check(await Psnr() > narrow + 2, "tuning helps");

    await Press("#view", "+");
    await Settled();
    await page.Mouse.ClickAsync(650, 330);
    await Until("document.querySelector('#weights:not([hidden]) img')?.naturalWidth > 0");
    await page.EmulateMediaFeaturesAsync([new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" }]);
    await page.ScreenshotAsync(Path.Combine(folder, "kernel.png"));
    foreach (var (selector, key) in new[] { ("#divider", "ArrowLeft"), ("#view", "r"), ("#view", "ArrowDown") })
    {
        string before = await Canvas();
        await Press(selector, key);
        Check(await Canvas() != before, $"{key} on {selector} changes the picture");
    }

    await page.GoToAsync(await Explore(DeepStack()));
    await Settled();
    double white = await page.EvaluateExpressionAsync<double>("document.getElementById('white').valueAsNumber");
    Check(white is > 1000 and < 5000, "16-bit data start with levels that fit them");
    string first = await Canvas();
    await Press("#page", "ArrowRight");
    await Until($"document.getElementById('view').toDataURL() !== '{first}'");
    await Settled();
    Check(await Text("page-number") == "2", "the slider turns the page");
    string second = await Canvas();
    await page.TypeAsync("#white", "0");
    Check(await Canvas() != second, "the white level changes the picture");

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

// Two noisy 16-bit slices, a ramp across and a ramp down, that use a small part of their range. NIfTI-1 is the stack
// with the shortest header: its size; the sides; the type and its bits; the samples' start; the mark.
string DeepStack()
{
    const short Side = 96;
    const int Start = 352;
    var random = new Random(1);
    using var file = new BinaryWriter(File.Create(Path.Combine(folder, "stack.nii")));
    file.Write(Start - 4);
    file.Seek(40, SeekOrigin.Begin);
    Array.ForEach<short>([3, Side, Side, 2], file.Write);
    file.Seek(70, SeekOrigin.Begin);
    Array.ForEach<short>([512, 16], file.Write);
    file.Seek(108, SeekOrigin.Begin);
    file.Write((float)Start);
    file.Seek(Start - 8, SeekOrigin.Begin);
    file.Write("n+1\0\0\0\0\0"u8);
    for (int i = 0; i < 2 * Side * Side; i++)
        file.Write((ushort)(1000 + (20 * (i < Side * Side ? i % Side : i / Side % Side)) + random.Next(200)));
    return "stack.nii";
}

static void Check(bool holds, string claim) =>
    Console.WriteLine(holds ? $"ok: {claim}" : throw new InvalidOperationException($"It is not so that {claim}."));
